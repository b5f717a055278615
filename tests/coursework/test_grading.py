"""Awkward submissions, and the files that an instructor saves."""

import copy
import csv
import re

import nbformat
import pytest
from epidelay_grading import running
from epidelay_grading.__main__ import main
from epidelay_grading.files import read_table
from epidelay_grading.markdown import markdown
from epidelay_grading.submissions import read_roster
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

NAME = "vaccination"


@pytest.fixture
def no_kernel(monkeypatch):
    """Every cell passes without being run, for tests that concern only the paperwork."""
    monkeypatch.setattr(running, "run", lambda steps, seconds: ([""] * len(steps), []))


def test_a_hang_a_crash_or_a_flood_costs_only_its_own_part(course, clock):
    work = course.attempt(NAME, "01")
    course.cell(work, "coverage-answer").source = (
        f"import pathlib, time\npathlib.Path({str(clock)!r}).write_text('.' * 16)\n"
        "while True:\n    try:\n        print('x' * 10**5); time.sleep(0.05)\n"
        "    except BaseException:\n        pass"
    )
    course.cell(work, "fold-answer").source += "\nprint('x' * 10**7)\nnp.log(-1.0)"
    course.hand_in(work, "01.ipynb")
    work = course.attempt(NAME, "02")
    course.cell(work, "ceiling-answer").source = "import os\nos._exit(1)"
    course.cell(work, "growth-answer").source = "growth = input()"
    work.cells.insert(0, new_code_cell("exit()"))
    course.hand_in(work, "02.ipynb")
    rows = course.grade(NAME, "--timeout", 15, "--jobs", 1)
    assert course.lost(rows["01"]) == {"coverage"} and "15 seconds" in rows["01"]["notes"]
    assert course.lost(rows["02"]) == {"ceiling", "growth"} and "crashed" in rows["02"]["notes"]


def test_the_masters_tests_are_used_whatever_happened_to_the_copy(course):
    work = course.attempt(NAME, "01")
    for part in ("coverage", "ceiling"):
        course.cell(work, f"{part}-answer").source = f"{part} = mu\ncw = None"
    course.cell(work, "coverage").source = "pass"
    course.cell(work, "coverage").metadata.nbgrader.points = 100
    for name in ("ceiling", "growth", "setup"):
        work.cells.remove(course.cell(work, name))
    work.cells += [copy.deepcopy(course.cell(work, name)) for name in ("speed", "fold-answer")]
    course.cell(work, "levels-answer").source += (
        "\nmine, helper = endemic_levels, ed.equilibria"
        "\ndef endemic_levels(*case):\n    helper(model)\n    return mine(*case)"
    )
    work.cells.reverse()
    course.hand_in(work, "01.ipynb")

    bare = course.attempt(NAME, "02")
    for number, cell in enumerate(bare.cells):
        cell.metadata, cell.id = {}, f"new{number}"
    bare.metadata = {}
    course.hand_in(bare, "02.ipynb")

    rows = course.grade(NAME)
    assert course.lost(rows["01"]) == {"coverage", "ceiling", "levels"}
    for word in ("Missing", "Repeated", "Edited", "moved"):
        assert word in rows["01"]["notes"]
    assert "not epidelay" in course.page(rows["01"])
    assert rows["02"]["automatic"] == "23" and course.lost(rows["02"]) == set()


def test_every_file_and_every_student_is_accounted_for(course, no_kernel):
    roster = course.folder / "roster.csv"
    names = ["Zoë Łukasz", "=1+1", *"CDEFGHI"]
    rows = [f"0{k},{name}" for k, name in enumerate(names, 1)]
    roster.write_text("\n".join(["id,name", *rows]), encoding="utf-8")
    course.hand_in(course.attempt(NAME, "01"), "lukasz_01_final.ipynb")
    course.hand_in(course.attempt(NAME, "02"), "Untitled.txt")
    course.hand_in(course.attempt(NAME, "01"), "03/work.ipynb")
    course.hand_in(course.attempt(NAME, "03"), "03/.ipynb_checkpoints/work.ipynb")
    (course.inbox / "04.ipynb").write_text('{"cells": [{"cell_type": "co')
    course.hand_in(course.attempt("maturation", "05"), "05.ipynb")
    later = course.attempt(NAME, "06")
    later.metadata.epidelay.format = 2
    course.hand_in(later, "06.ipynb")
    for file in ("07.ipynb", "07 again.ipynb"):
        course.hand_in(course.attempt(NAME, "07"), file)
    (course.inbox / "08.ipynb").touch()

    rows = course.grade(NAME, "--roster", roster)
    expected = {
        "02": "the typed one is used",
        "03": "Handed in as 03, but uses 01",
        "04": "damaged",
        "05": "the assignment maturation",
        "06": "later release",
        "07": "Also under this ID",
        "07 (2)": "Also under this ID",
        "08": "damaged",
        "09": "Nothing was handed in",
    }
    assert list(rows) == ["01", *expected] and rows["01"]["notes"] == ""
    assert [key for key, note in expected.items() if note not in rows[key]["notes"]] == []
    assert (rows["01"]["name"], rows["02"]["name"]) == ("Zoë Łukasz", "'=1+1")
    assert (course.output / "gradebook.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert rows["04"]["total"] == rows["04"]["automatic"] == ""
    assert "but uses 01" in course.grade(NAME)["03"]["notes"]  # with no roster too


def test_hand_marks_reach_the_results_and_survive_regrading(course, no_kernel):
    work = course.attempt(NAME, "007", "Zoë")
    course.hand_in(work, "007.ipynb")
    course.grade(NAME)
    path = course.output / "marks.csv"
    header, *lines = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    for line, mark in zip(lines, ["3,5", "2"], strict=True):
        line[header.index("mark")], line[header.index("comment")] = mark, "Très bien; yes"
    with path.open("w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter=";").writerows([header, *lines, ["fold/007", "", "", "1"]])

    course.hand_in(course.attempt(NAME, "008"), "008.ipynb")
    for _ in range(2):
        row = course.grade(NAME)["007"]
        assert (row["memo"], row["fold"], row["total"], row["notes"]) == (
            "3.5",
            "1",
            "26.5",
            "",
        )
        assert "Très bien; yes" in course.page(row) and "26.5 / 30" in course.page(row)

    (course.output / "gradebook.csv").write_text("typed in the wrong file")
    (course.inbox / "007.ipynb").unlink()
    course.hand_in(course.attempt(NAME, "009"), "009.ipynb")
    assert "007" not in course.grade(NAME)
    (kept,) = course.output.glob("gradebook-edited-*.csv")
    assert kept.read_text() == "typed in the wrong file"
    course.cell(work, "memo").source = "Second thoughts."
    course.hand_in(work, "007.ipynb")
    row = course.grade(NAME)["007"]
    assert row["total"] == "26.5" and "memo changed after marking" in row["notes"]

    for slip in ("memo/010,,,5", "memo/010,,,nan", "memo/007,,,1", "mem/007,,,1"):
        path.write_text(f"answer,name,comment,mark\nmemo/007,,,2\n{slip}\n")
        with pytest.raises(SystemExit, match=slip.partition(",")[0]):
            course.grade(NAME)
        assert slip in path.read_text()


def test_mending_a_master_accuses_nobody_and_answers_nothing(course, no_kernel):
    course.hand_in(course.attempt(NAME, "01", solved=False), "01.ipynb")
    master = course.master(NAME)
    course.cell(master, "memo-question").source += "\n\nBe brief."
    course.cell(master, "fold").source += "\nassert I_fold != 0"
    nbformat.write(master, course.folder / "mended.ipynb")
    main(["grade", *map(str, [course.folder / "mended.ipynb", course.inbox, course.folder])])
    (row,) = read_table(course.folder / NAME / "gradebook.csv", "id")
    assert (row["notes"], row["memo"]) == ("", "0")


def test_what_a_student_writes_stays_text(course, no_kernel):
    work = course.attempt(NAME, "01", "<b>Ann</b>")
    text = r"<script>1</script> ![a](a.png) [b](b.html) $\oops{<i>}$ $$<u>$$ and $\beta \le 1$"
    course.cell(work, "memo").source = f"{text}\n\nAgain, within a paragraph: {text}"
    course.cell(work, "fold-answer").source = "# </pre><b>"
    pictures = [new_output("display_data", {"image/png": x}) for x in ("iVBORw==", '"><u>')]
    work.cells += [new_markdown_cell("An afterthought."), new_code_cell("1", outputs=pictures)]
    course.hand_in(work, "01.ipynb")
    page = course.page(course.grade(NAME)["01"])
    assert [
        tag for tag in ("<script", "<b>", "<i>", "<u>", "<a ", 'src="a') if tag in page
    ] == []
    assert "&lt;script&gt;" in page and "An afterthought." in page
    assert r'<img alt="\beta \le 1"' in page
    assert re.findall('image/png;base64,(.*?)"', page) == ["iVBORw=="]


@pytest.mark.parametrize(
    "form",
    [
        "$$\n\\begin{aligned}\nROWS\n\\end{aligned}\n$$",
        "So $$\\begin{aligned}ROWS\\end{aligned}$$ and we are done.",
        "So\n\\begin{align*}\nROWS \\\\\n\\end{align*}\nand we are done.",
    ],
)
def test_aligned_maths_is_drawn_row_by_row(form):
    page = markdown(form.replace("ROWS", "x_1 &= \\lvert y \\rvert \\\\[2pt]\n&\\le z_*"))
    assert re.findall('alt="(.*?)"', page) == ["x_1", r"= \lvert y \rvert", r"\le z_*"]
    assert "<code>" not in page and "$" not in page and "align}" not in page


def test_common_shorthand_is_drawn_and_a_matrix_is_left_as_source():
    assert "<code>" not in markdown(r"$\tfrac12 \mathcal R_0 \implies \sqrt x \tag{2}$")
    matrix = r"\begin{pmatrix}1\\2\end{pmatrix}"
    assert f"<code>{matrix}</code>" in markdown(f"$${matrix}$$")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('id,name\n007,"Roe, Zoë"\n', "utf-8-sig"),
        ("Class list\r\n\r\nName; Student ID ;\r\nRoe, Zoe\u0308; 007 ;\r\n;;\r\n", "utf-8"),
        ("ID\tNAME\r007\tRoe, Zoë", "utf-16"),
    ],
)
def test_a_roster_is_read_as_spreadsheets_save_it(tmp_path, text, encoding):
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "roster.csv") == {"007": "Roe, Zoë"}


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (b"id,name\n1,Zo\xeb", "CSV UTF-8"),
        (b"id,name", "no students"),
        (b"1,Ann", "headings id, name"),
        (b"id,name\n1,Roe, Ann", "too long"),
        (b"id,name\na,Ann\nA,Bo", "no other row"),
    ],
)
def test_an_ambiguous_roster_is_refused(tmp_path, data, complaint):
    (tmp_path / "roster.csv").write_bytes(data)
    with pytest.raises(ValueError, match=complaint):
        read_roster(tmp_path / "roster.csv")


def test_the_commands_write_over_no_ones_work(course):
    master = course.inbox / f"{NAME}.ipynb"
    course.hand_in(course.master(NAME), master.name)
    before = master.read_bytes()
    for arguments, complaint in [
        (["release", master, course.inbox], "exists and differs"),
        (["grade", master, course.inbox, course.inbox], "among the submissions"),
        (["grade", course.released / master.name, course.inbox, course.folder], "not a master"),
    ]:
        with pytest.raises(SystemExit, match=complaint):
            main([str(argument) for argument in arguments])
    assert list(course.inbox.iterdir()) == [master] and master.read_bytes() == before
