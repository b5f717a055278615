"""Find the submissions, decide whose they are, and pick out what each student wrote."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode
from nbgrader import utils

from epidelay.coursework.models import plain_id

from .files import read_table
from .masters import FORMAT, Assignment, name_of, read_notebook


@dataclass
class Submission:
    file: str = ""
    id: str = ""  # of its owner
    name: str = ""
    typed_id: str = ""
    readable: bool = False
    # The student's own cells, under the name of the assignment's cell that they fill or follow
    work: dict[str, list[NotebookNode]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_roster(path: Path) -> dict[str, str]:
    """Return names by ID."""
    rows = read_table(path, "id", "name")
    if not rows:
        raise ValueError(f"{path} lists no students.")
    counts = Counter(plain_id(row["id"]) for row in rows)
    for row in rows:
        if not row["id"] or counts[plain_id(row["id"])] > 1:
            raise ValueError(f"{path}: give {row['name']} an ID that no other row has.")
    return {row["id"]: row["name"] for row in rows}


def _typed(notebook: NotebookNode, variable: str) -> str:
    """Return the last value typed for a variable, without running anything."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    found = re.findall(rf"""(?m)^{variable} *= *(?:"(.*?)"|'(.*?)'|(\w+))""", code)
    values = ["".join(groups).strip()[:100] for groups in found]
    return next((value for value in reversed(values) if value), "")


def _untouched(cell: NotebookNode) -> bool:
    """Is the cell as it was handed out? The master may have been mended since."""
    try:
        return bool(cell.metadata.nbgrader.checksum == utils.compute_checksum(cell))
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def _collect(submission: Submission, notebook: NotebookNode, assignment: Assignment) -> None:
    given = {name_of(cell): cell for cell in assignment.blank.cells if name_of(cell)}
    by_id = {cell.id: name for name, cell in given.items()}
    by_text = {cell.source: name for name, cell in given.items() if utils.is_locked(cell)}
    place, seen, edited = next(iter(given)), [], []
    for cell in notebook.cells:
        text = cell.source.rstrip()
        # Some editors drop metadata, so a cell is also known by its id or its text.
        name = name_of(cell) or by_id.get(str(cell.get("id"))) or by_text.get(text)
        if name in given:
            place = name
            seen.append(name)
            if text == given[name].source or _untouched(cell):
                continue
            if not utils.is_solution(given[name]):
                edited.append(name)
                if cell.cell_type == "code" and utils.is_grade(given[name]):
                    continue
        if text:
            submission.work.setdefault(place, []).append(cell)
    if not seen:
        raise ValueError("The notebook has none of this assignment's cells.")
    for names, note in [
        ([name for name in given if name not in seen], "Missing cells"),
        ([name for name in given if seen.count(name) > 1], "Repeated cells"),
        (list(dict.fromkeys(edited)), "Edited cells, which were restored"),
    ]:
        if names:
            submission.notes.append(f"{note}: {', '.join(names)}.")
    if list(dict.fromkeys(seen)) != [name for name in given if name in seen]:
        submission.notes.append("Cells were moved, and were run in their original order.")


def _read(path: Path, folder: Path, assignment: Assignment) -> Submission:
    file = path.relative_to(folder).as_posix().encode(errors="replace").decode()
    submission = Submission(file=file)
    try:
        if path.is_symlink():
            raise ValueError("The file is a link. Copy in the notebook itself.")
        notebook = read_notebook(path)
        submission.typed_id = _typed(notebook, "STUDENT_ID")
        submission.name = _typed(notebook, "STUDENT_NAME")
        about = notebook.metadata.epidelay
        if about.get("assignment", assignment.name) != assignment.name:
            raise ValueError(f"This is the assignment {about.assignment}.")
        if float(str(about.get("format", FORMAT))) > FORMAT:
            raise ValueError("This copy comes from a later release: update epidelay.")
        _collect(submission, notebook, assignment)
        submission.readable = True
    except (ValueError, OSError) as error:
        submission.notes.append(f"NOT GRADED. {error}")
    return submission


def _identify(submission: Submission, roster: dict[str, str]) -> None:
    """Trust the name of the file or its folder first, and the ID typed inside it second."""
    typed, file = submission.typed_id, submission.file
    known = {plain_id(key): key for key in roster or [typed] if key}
    top = Path(file).parts[0] if "/" in file else Path(file).stem
    named = [
        key
        for text in (plain_id(top), plain_id(file))
        for key in sorted(known, key=len, reverse=True)
        if re.search(rf"(?<![^\W_]){re.escape(key)}(?![^\W_])", text)
    ]
    if named:
        submission.id = known[named[0]]
    elif roster and plain_id(typed) in known:
        submission.id = known[plain_id(typed)]
        submission.notes.append(
            "CHECK ID. The file's name has no ID, so the typed one is used."
        )
    else:
        submission.id = top
        if roster:
            submission.notes.append("CHECK ID. Not on the roster (has it lost leading zeros?).")
    submission.name = roster.get(submission.id) or submission.name
    if typed and plain_id(typed) != plain_id(submission.id):
        submission.notes.append(f"CHECK ID. Handed in as {submission.id}, but uses {typed}.")
    elif submission.readable and not typed:
        submission.notes.append(f"No ID was typed, so {submission.id} is used.")


def find(folder: Path, assignment: Assignment, roster: dict[str, str]) -> list[Submission]:
    """Return an entry for every submission, and for everyone on the roster who has none."""
    owners = defaultdict(list)
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
        if path.is_file() and not hidden:
            submission = _read(path, folder, assignment)
            _identify(submission, roster)
            owners[plain_id(submission.id)].append(submission)
    if not owners:
        raise ValueError(f"There are no submissions in {folder}.")
    for key, name in roster.items():
        absent = Submission(id=key, name=name, notes=["NOT GRADED. Nothing was handed in."])
        owners.setdefault(plain_id(key), [absent])

    found = []
    for _, files in sorted(owners.items()):
        kept = [submission for submission in files if submission.readable] or files[:1]
        for number, submission in enumerate(kept, 1):
            if others := [other.file for other in files if other is not submission]:
                submission.notes.append(f"Also under this ID: {', '.join(others)}.")
            submission.typed_id = submission.typed_id or submission.id
            submission.id += f" ({number})" if number > 1 else ""
        found += kept
    return found
