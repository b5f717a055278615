"""A chapter's assertions are its test: a wrong sign in the model must trip one."""

import re
import subprocess
import sys

import nbformat
import pytest
from conventions import ROOT


@pytest.mark.parametrize("term", [r"epsilon ?\* ?I\b", r"\(d \+ epsilon \+ gamma\)"])
def test_a_changed_sign_fails_under_nbval(tmp_path, term):
    notebook = nbformat.read(ROOT / "book/papers/maturation.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    model = next(cell for cell in code if "ed.Model(" in cell.source)
    model.source, changes = re.subn(rf"- ({term})", r"+ \1", model.source)
    assert changes == 1
    nbformat.write(notebook, tmp_path / "wrong.ipynb")

    options = ["--nbval", "--nbval-current-env", "--exitfirst", "wrong.ipynb"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == pytest.ExitCode.TESTS_FAILED, done.stdout
    assert "AssertionError" in done.stdout
