"""Expand the names listed on the library's reference page into their documentation."""

import inspect
import re
from pkgutil import resolve_name

from sphinx.application import Sphinx

PAGE = "book/reference/library"
ENTRY = re.compile(r"^- `ed\.([\w.]+)`$", re.MULTILINE)
# Members that only the library's own modules call. They are not part of its public face.
INTERNAL = "table, system, require_autonomous, parameter_name, vector"


def _class(name: str, kind: type) -> str:
    # Results are made by the library, so their constructors would only mislead.
    signature = "" if "\nParameters\n" in (inspect.getdoc(kind) or "") else "()"
    text = f".. autoclass:: {name}{signature}\n   :members:\n   :exclude-members: {INTERNAL}\n"
    if all(base.__module__.startswith("epidelay") for base in kind.__mro__[:-1]):
        text += "   :inherited-members:\n"
    return text


def expand(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != PAGE:
        return
    described = {resolve_name(f"epidelay.{name}") for name in ENTRY.findall(source[0])}

    def entry(match: re.Match[str]) -> str:
        name = f"epidelay.{match[1]}"
        thing = resolve_name(name)
        if inspect.isclass(thing):
            text = _class(name, thing)
        elif callable(thing):
            text = f".. autofunction:: {name}\n"
            result = inspect.get_annotations(thing, eval_str=True).get("return")
            home = result.__module__ if inspect.isclass(result) else ""
            if result and home.startswith("epidelay") and result not in described:
                described.add(result)
                text += "\n" + _class(f"{home}.{result.__name__}", result)
        else:
            text = f".. autodata:: {name}\n   :no-value:\n"
        return f"### {match[1]}\n\n```{{eval-rst}}\n{text}```\n"

    source[0] = ENTRY.sub(entry, source[0])


def untyped(app: Sphinx, what: str, name: str, _: object, __: object, lines: list[str]) -> None:
    """Give a property an empty type, or Napoleon takes the words before any colon for one."""
    if what in ("property", "attribute") and lines and ": " in lines[0]:
        lines[0] = f": {lines[0]}"


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", untyped, priority=400)
    app.connect("source-read", expand)
