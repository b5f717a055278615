"""The file in which an instructor enters marks. Its rows are added to, and never removed."""

import hashlib
from contextlib import suppress
from pathlib import Path

from epidelay.coursework.models import plain_id

from .files import Row, read_table, write_table
from .masters import Part
from .submissions import Submission


def _number(text: str, most: float, where: str) -> float:
    with suppress(ValueError):
        if 0 <= (mark := float(text.replace(",", "."))) <= most:
            return mark
    raise ValueError(f"{where}: {text!r} is not a mark from 0 to {most}.")


class Marks:
    """Rows are known by "part/ID", which a spreadsheet cannot mistake for a number."""

    def __init__(self, path: Path, parts: list[Part]) -> None:
        self.path = path
        self.rows: dict[str, Row] = {}
        self.values: dict[str, float] = {}
        self.used: set[str] = set()
        self.changed = False
        points = {plain_id(part.name): part.points for part in parts}
        for row in read_table(path, "answer", "mark", "comment") if path.exists() else []:
            key, where = plain_id(row["answer"]), f"{path}, row {row['answer']!r}"
            most = points.get(key.partition("/")[0])
            if most is None:
                raise ValueError(f"{where}: write PART/ID, with one of {', '.join(points)}.")
            if key in self.rows:
                raise ValueError(f"{where}: this row occurs twice. Delete one.")
            self.rows[key] = row
            if row["mark"]:
                self.values[key] = _number(row["mark"], most, where)

    def look_up(
        self, submission: Submission, part: Part, text: str
    ) -> tuple[float | None, str]:
        """Return any mark and comment. A written answer gets a row if it has none."""
        key = plain_id(f"{part.name}/{submission.id}")
        self.used.add(key)
        if part.written and text:
            version = "v" + hashlib.sha256(text.encode()).hexdigest()[:6]
            new = dict(answer=f"{part.name}/{submission.id}", name=submission.name)
            row = self.rows.setdefault(key, new | dict(out_of=part.points, mark="", comment=""))
            if row.get("version") != version:
                if key in self.values and row.get("version"):
                    submission.notes.append(f"CHECK MARK. {part.name} changed after marking.")
                else:
                    row["version"], self.changed = version, True
        return self.values.get(key), self.rows.get(key, {}).get("comment", "")

    def unused(self) -> list[str]:
        return [self.rows[key]["answer"] for key in self.values if key not in self.used]

    def save(self) -> None:
        if self.changed:
            write_table(self.path, list(self.rows.values()))
