"""Read a master notebook, and make the student's copy of it with nbgrader."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils
from nbgrader.nbgraderformat import ValidationError

from .files import decode

FORMAT = 1  # of a student copy. A later release must still read this one.
STEPS = (
    preprocessors.CheckCellMetadata,
    preprocessors.ClearOutput,
    preprocessors.ClearSolutions,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.LockCells,
    preprocessors.ComputeChecksums,
)


class Part(NamedTuple):
    """A cell that carries marks, with the question and the answer cell that it belongs to."""

    name: str
    title: str
    points: float
    written: bool
    question: str
    cells: list[str]  # names, from the question to this cell


class Assignment(NamedTuple):
    name: str
    master: NotebookNode
    blank: NotebookNode  # the student's copy, cell for cell
    parts: list[Part]


def name_of(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def read_notebook(path: Path) -> NotebookNode:
    """Read a notebook, forgiving whatever does not touch its cells' text."""
    try:
        content: Any = json.loads(decode(path.read_bytes()))
        for cell in content["cells"]:
            cell["source"] = "".join(cell.get("source", "")).replace("\r\n", "\n")
            cell["source"] = cell["source"].encode(errors="replace").decode()
            if cell["cell_type"] not in ("code", "markdown", "raw"):
                raise ValueError
            cell["metadata"] = dict(cell.get("metadata") or {})
            marks = cell["metadata"].get("nbgrader")
            if not (isinstance(marks, dict) and isinstance(marks.get("grade_id"), str)):
                cell["metadata"].pop("nbgrader", None)
        content["metadata"] = dict(content.get("metadata") or {})
        content["metadata"]["epidelay"] = dict(content["metadata"].get("epidelay") or {})
        return nbformat.from_dict(content)
    except UnicodeError:
        raise ValueError("The file is not a notebook saved as UTF-8.") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise ValueError("The file is not a notebook, or is damaged.") from None


def load(path: Path) -> Assignment:
    try:
        master = read_notebook(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    name = master.metadata.epidelay.get("assignment")
    if not name or "format" in master.metadata.epidelay:
        raise ValueError(f"{path} is not a master. The masters are in book/coursework.")
    blank = nbformat.read(path, as_version=4)
    try:
        for step in STEPS:
            blank, _ = step().preprocess(blank, {})
    except (RuntimeError, ValidationError) as error:
        raise ValueError(f"{path}: {error}") from None
    blank.metadata.epidelay.format = FORMAT
    for cell in blank.cells:
        cell.id = name_of(cell) if re.fullmatch(r"[\w-]{1,64}", name_of(cell)) else cell.id
        cell.source = re.sub(r'(?m)^(STUDENT_\w+) = ".*?"', r'\1 = ""', cell.source).rstrip()

    parts, question = [], ""
    cells: list[str] = []
    for cell in blank.cells:
        if cell.cell_type == "markdown" and not utils.is_solution(cell):
            question, cells = cell.source, []
        cells = [*cells, name_of(cell)]
        if utils.is_grade(cell):
            heading, _, text = question.partition("\n")
            title = re.sub(r"^#+ | \(\d+ marks?\)$", "", heading)
            points, written = cell.metadata.nbgrader.points, utils.is_solution(cell)
            parts.append(Part(name_of(cell), title, points, written, text, cells))
    return Assignment(name, master, blank, parts)


def release(masters: Path, output: Path) -> list[Path]:
    """Write the student copies, over nothing but an identical copy, and return their paths."""
    paths = sorted(masters.glob("*.ipynb")) if masters.is_dir() else [masters]
    if not paths:
        raise ValueError(f"There are no notebooks in {masters}.")
    copies = {output / path.name: nbformat.writes(load(path).blank) + "\n" for path in paths}
    for target, text in copies.items():
        if target.exists() and target.read_bytes() != text.encode():
            raise ValueError(f"{target} exists and differs. Delete it, or use another folder.")
    output.mkdir(parents=True, exist_ok=True)
    for target, text in copies.items():
        target.write_bytes(text.encode())
    return list(copies)
