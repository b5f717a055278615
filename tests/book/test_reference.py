"""The reference page lists the whole library."""

import inspect

from booksite import reference
from conventions import ROOT

import epidelay as ed


def test_every_public_name_is_listed_once():
    models = [
        f"papers.{name}"
        for name, function in inspect.getmembers(ed.papers, inspect.isfunction)
        if function.__module__ == ed.papers.__name__ and not name.startswith("_")
    ]
    page = (ROOT / f"{reference.PAGE}.md").read_text(encoding="utf-8")
    public = [name for name in ed.__all__ if name != "papers"]
    assert sorted(reference.ENTRY.findall(page)) == sorted(public + models)
