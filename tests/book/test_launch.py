"""Where the launch buttons point, and what a notebook's first cell does."""

import importlib.util
import subprocess
import sys

import pytest
from booksite import launch
from conventions import FIRST_CELL
from sphinx.errors import ConfigError

ADDRESS = "https://github.com/owner/the.book"


@pytest.fixture
def clone(tmp_path, monkeypatch):
    monkeypatch.delenv("BOOK_REPOSITORY", raising=False)
    monkeypatch.delenv("BOOK_BRANCH", raising=False)
    subprocess.run(["git", "init", "-q", "-b", "spring", tmp_path], check=True)
    return tmp_path


def add_remote(clone, remote):
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=clone, check=True)


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("https://github.com/owner/the.book", ADDRESS),
        ("https://github.com/owner/the.book.git/", ADDRESS),
        ("https://user:secret@github.com/owner/the.book.git", ADDRESS),
        ("git@github.com:owner/the.book.git", ADDRESS),
        ("ssh://git@ssh.github.com:443/owner/the.book.git", ADDRESS),
        ("https://github.com.example.org/owner/the.book", None),
        ("https://example.org/github.com/owner/the.book", None),
        ("/home/someone/github.com/owner/the.book", None),
        ("../the.book", None),
    ],
)
def test_address_from_the_remote(clone, remote, address):
    add_remote(clone, remote)
    assert launch.repository(clone) == address


def test_no_address_is_invented(clone):
    assert launch.repository(clone) is None
    add_remote(clone, ADDRESS)
    (clone / "unpacked").mkdir()
    assert launch.repository(clone / "unpacked") is None


@pytest.mark.parametrize("given", [ADDRESS, "owner/the.book"])
def test_the_environment_comes_before_git(clone, monkeypatch, given):
    add_remote(clone, "git@github.com:another/book.git")
    assert launch.branch(clone) == "spring"
    monkeypatch.setenv("BOOK_REPOSITORY", given)
    monkeypatch.setenv("BOOK_BRANCH", "autumn")
    assert (launch.repository(clone), launch.branch(clone)) == (ADDRESS, "autumn")


def test_a_wrong_address_is_refused_and_not_repeated(clone, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "https://user:secret@example.org/book")
    with pytest.raises(ConfigError, match="BOOK_REPOSITORY") as error:
        launch.repository(clone)
    assert "secret" not in str(error.value)


@pytest.fixture
def commands(monkeypatch):
    """What the first cell runs on a stand-in for Colab."""
    calls = []
    monkeypatch.setitem(sys.modules, "google.colab", object())
    monkeypatch.setattr(subprocess, "check_call", calls.append)
    return calls


DOWNLOADED = FIRST_CELL.replace('REPOSITORY = ""', f'REPOSITORY = "{ADDRESS}"')


def test_first_cell_leaves_an_installed_library_alone(commands):
    exec(DOWNLOADED, {})
    assert commands == []


def test_first_cell_installs_from_the_address(commands, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    exec(DOWNLOADED, {})
    assert commands == [[sys.executable, "-m", "pip", "install", "-q", f"git+{ADDRESS}"]]


def test_first_cell_without_an_address_says_what_to_run(commands, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ModuleNotFoundError, match="%pip install git"):
        exec(FIRST_CELL, {})
    assert commands == []
