"""A class of invented students, whose work starts from the real student copies."""

import csv
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from epidelay_grading import running
from epidelay_grading.__main__ import main

MASTERS = Path(__file__).parents[2] / "book/coursework"


class Course:
    def __init__(self, folder, released):
        self.folder, self.released = folder, released
        self.inbox = folder / "submissions"
        self.inbox.mkdir()

    def master(self, assignment):
        return nbformat.read(MASTERS / f"{assignment}.ipynb", 4)

    def cell(self, notebook, name):
        cells = notebook.cells
        return next(c for c in cells if c.metadata.get("nbgrader", {}).get("grade_id") == name)

    def attempt(self, assignment, student, name="", solved=True):
        notebook = nbformat.read(self.released / f"{assignment}.ipynb", 4)
        for cell, model in zip(notebook.cells, self.master(assignment).cells, strict=True):
            if solved and cell.metadata.get("nbgrader", {}).get("solution"):
                cell.source = model.source if cell.cell_type == "code" else "I think $x^2$."
            if cell.source.startswith("STUDENT_ID"):
                cell.source = f"STUDENT_ID = {student!r}\nSTUDENT_NAME = {name!r}"
        return notebook

    def hand_in(self, notebook, file):
        (self.inbox / file).parent.mkdir(exist_ok=True)
        (self.inbox / file).write_text(nbformat.v4.writes(notebook), encoding="utf-8")

    def grade(self, assignment, *options):
        self.output = self.folder / "graded" / assignment
        paths = [MASTERS / f"{assignment}.ipynb", self.inbox, self.output.parent]
        before = {path: path.read_bytes() for path in self.inbox.rglob("*") if path.is_file()}
        main(["grade", *map(str, [*paths, *options])])
        assert before == {p: p.read_bytes() for p in self.inbox.rglob("*") if p.is_file()}
        with (self.output / "gradebook.csv").open(encoding="utf-8-sig", newline="") as file:
            return {row["id"]: row for row in csv.DictReader(file)}

    def lost(self, row):
        return {name for name, mark in row.items() if mark == "0"} - {"total", "automatic"}

    def page(self, row):
        return (self.output / "feedback" / row["feedback"]).read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    command = [sys.executable, "-m", "epidelay_grading", "release", MASTERS, folder]
    subprocess.run(command, check=True, capture_output=True)
    return folder


@pytest.fixture
def clock(tmp_path, monkeypatch):
    """The grader's time stands still, but for a second per byte that is added to this file."""
    path = tmp_path / "clock"
    path.touch()
    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=lambda: path.stat().st_size))
    monkeypatch.setattr(running, "START_UP", 3600)
    return path


@pytest.fixture
def course(tmp_path, released, clock):
    return Course(tmp_path, released)


@pytest.fixture(params=sorted(path.stem for path in MASTERS.glob("*.ipynb")))
def assignment(request):
    return request.param
