"""Read and write the files that pass through editors and spreadsheets."""

import codecs
import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import Any

Row = dict[str, Any]


def decode(data: bytes) -> str:
    """Decode UTF-8, or UTF-16 if it is marked. Older encodings cannot be told apart."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig")


def _clean(text: str) -> str:
    return re.sub(r"^'(?=[=+\-@])", "", unicodedata.normalize("NFC", text).strip())


def _column(heading: str) -> str:
    return re.sub(r"^student[ _]?", "", _clean(heading).lower())


def read_table(path: Path, *columns: str) -> list[Row]:
    """Read the rows below the first line that has these headings, however it is separated."""
    try:
        text = decode(path.read_bytes())
    except UnicodeError:
        raise ValueError(f'{path} is not UTF-8 text. Save it as "CSV UTF-8".') from None
    for separator in ",;\t":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        try:
            lines = list(reader)
        except csv.Error as error:
            raise ValueError(f"{path}, line {reader.line_num}: {error}.") from None
        for start, line in enumerate(lines, 1):
            if set(columns) <= set(header := [_column(heading) for heading in line]):
                return _rows(path, header, lines[start:])
    raise ValueError(f"{path} needs a line with the headings {', '.join(columns)}.")


def _rows(path: Path, header: list[str], lines: list[list[str]]) -> list[Row]:
    rows = []
    for line in lines:
        cells = [_clean(cell) for cell in line] + [""] * len(header)
        if any(cells[len(header) :]):
            raise ValueError(f"{path}: the row {line} is too long. Quote text with commas.")
        if any(cells):
            names = [name or f"column {k}" for k, name in enumerate(header, 1)]
            rows.append(dict(zip(names, cells, strict=False)))
    return rows


def write_table(path: Path, rows: list[Row]) -> None:
    """Write CSV that Excel reads as UTF-8, and in which no text can act as a formula."""

    def inert(value: Any) -> str:
        if isinstance(value, int | float):
            return f"{value:g}"
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value

    columns = list(dict.fromkeys(name for row in rows for name in row))
    draft = path.with_suffix(".tmp")
    with draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert, columns))
        writer.writerows([inert(row.get(name, "")) for name in columns] for row in rows)
    draft.replace(path)
