"""Grade a folder: run what is new, add the instructor's marks, and write the results."""

import hashlib
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from . import feedback, running
from .feedback import Result
from .files import Row, write_table
from .marks import Marks
from .masters import Assignment, load
from .submissions import Submission, find, read_roster

Errors = list[tuple[running.Step, str]]


def _errors(
    assignment: Assignment, submission: Submission, saved: Path, limit: float
) -> Errors:
    """Return each step with its error. Code that has been run before is not run again."""
    if not submission.readable:
        return []
    steps = running.script(assignment, submission)
    record = saved / hashlib.sha256(json.dumps([steps, limit]).encode()).hexdigest()
    try:
        errors, notes = json.loads(record.read_text())
    except (OSError, ValueError):
        errors, notes = running.run(steps, limit)
    outcome = list(zip(steps, errors, strict=True))
    if broken := [error for step, error in outcome if step.kind == "given" and error]:
        notes = [*notes, f"CHECK MARK. A set-up cell failed: {broken[0]}"]
    else:
        record.write_text(json.dumps([errors, notes]))
    submission.notes += notes
    return outcome


def _results(
    assignment: Assignment, submission: Submission, errors: Errors, marks: Marks
) -> list[Result]:
    results = []
    for part in assignment.parts:
        places = part.cells if part.written else part.cells[:-1]
        cells = [cell for name in places for cell in submission.work.get(name, [])]
        mark: float | None = None
        if not submission.readable:
            messages = ["Not graded."]
        elif part.written:
            mark, messages = (None, []) if cells else (0, ["No answer."])
        else:
            (failure,) = [e for s, e in errors if (s.kind, s.place) == ("test", part.name)]
            own = [e for s, e in errors if e and s.kind == "student" and s.place in places]
            mark, messages = 0 if failure else part.points, [*own, failure] if failure else []
            if failure and not cells:
                messages = ["No answer."]
        by_hand, comment = marks.look_up(submission, part, "\n".join(c.source for c in cells))
        if by_hand is not None:
            mark = by_hand
        results.append(Result(part, mark, cells, messages, comment))
    return results


def _page_name(student_id: str) -> str:
    """Return a safe file name, which differs for different IDs."""
    safe = re.sub(r"[^\w-]", "_", student_id)[:50].lstrip("-")
    suffix = "" if safe == student_id else hashlib.sha256(student_id.encode()).hexdigest()[:6]
    return f"{safe}{suffix}.html"


def _row(submission: Submission, results: list[Result]) -> Row:
    waiting = any(result.mark is None for result in results)
    automatic = [result.mark for result in results if not result.part.written]
    return {
        "id": submission.id,
        "name": submission.name,
        "total": "" if waiting else sum(result.mark or 0 for result in results),
        "out_of": sum(result.part.points for result in results),
        "automatic": "" if None in automatic else sum(mark or 0 for mark in automatic),
        **{result.part.name: "" if result.mark is None else result.mark for result in results},
        "notes": " ".join(submission.notes),
        "file": submission.file,
        "feedback": _page_name(submission.id),
    }


def _write_gradebook(output: Path, rows: list[Row]) -> list[str]:
    """Replace the gradebook, but first set aside one that somebody has typed in."""
    path, last, notes = output / "gradebook.csv", output / ".runs" / "gradebook", []
    if path.exists() and not (last.exists() and last.read_bytes() == path.read_bytes()):
        digest = hashlib.sha256(path.read_bytes()).hexdigest()[:6]
        kept = path.replace(output / f"gradebook-edited-{digest}.csv")
        notes.append(f"Your edited gradebook is kept as {kept.name}. Enter marks in marks.csv.")
    write_table(path, rows)
    last.write_bytes(path.read_bytes())
    return notes


def grade(
    master: Path,
    submissions: Path,
    output: Path,
    *,
    roster: Path | None,
    timeout: float,
    jobs: int,
) -> str:
    """Write gradebook.csv, marks.csv and the feedback pages, and return a summary."""
    assignment = load(master)
    output = output / assignment.name
    if output.resolve().is_relative_to(submissions.resolve()):
        raise ValueError(f"The results would go in {output}, among the submissions.")
    entries = find(submissions, assignment, read_roster(roster) if roster else {})
    Marks(output / "marks.csv", assignment.parts)  # report a slip before the long wait
    for folder in ("feedback", ".runs"):
        (output / folder).mkdir(parents=True, exist_ok=True)

    with ThreadPoolExecutor(jobs) as pool:
        runs = pool.map(lambda s: _errors(assignment, s, output / ".runs", timeout), entries)
        errors = list(tqdm(runs, total=len(entries), disable=None, leave=False))

    marks, rows, waiting = Marks(output / "marks.csv", assignment.parts), [], 0
    for submission, found in zip(entries, errors, strict=True):
        results = _results(assignment, submission, found, marks)
        waiting += submission.readable * sum(result.mark is None for result in results)
        rows.append(_row(submission, results))
        page = feedback.page(assignment, submission, results)
        (output / "feedback" / rows[-1]["feedback"]).write_text(page, encoding="utf-8")
    marks.save()
    lines = _write_gradebook(output, rows)
    lines += [f"{row['id']}: {row['notes']}" for row in rows if row["notes"]]
    lines += [f"The mark for {key} matches no submission." for key in marks.unused()]
    lines += [f"Graded {sum(s.readable for s in entries)} of {len(entries)}: {output}"]
    if waiting:
        lines += [f"Written answers still to mark in {marks.path}: {waiting}"]
    return re.sub(r"[\x00-\x09\x0b-\x1f]", " ", "\n".join(lines))
