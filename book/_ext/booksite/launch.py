"""Point the Binder and Colab buttons, and each downloaded notebook, at this copy's home."""

import os
import re
import subprocess
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

GITHUB = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^/]*@)?(?:www\.|ssh\.)?github\.com(?::\d+/|[:/])"
    r"(?P<name>[\w-]+/[\w.-]+?)(?:\.git)?/?",
    re.ASCII | re.IGNORECASE,
)


def public_address(remote: str) -> str | None:
    """Return the web address of a GitHub remote, less any credentials; None for any other."""
    match = GITHUB.fullmatch(remote.strip())
    return f"https://github.com/{match['name']}" if match else None


def _git(root: Path, *arguments: str) -> str:
    if not (root / ".git").exists():  # or git would answer for an enclosing repository
        return ""
    try:
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, text=True)
    except FileNotFoundError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def repository(root: Path) -> str | None:
    """Return the address in BOOK_REPOSITORY, or else that of the remote `origin`."""
    given = os.environ.get("BOOK_REPOSITORY")
    if not given:
        return public_address(_git(root, "config", "--get", "remote.origin.url"))
    address = public_address(given) or public_address(f"github.com/{given}")
    if address is None:
        raise ConfigError("Set BOOK_REPOSITORY to https://github.com/OWNER/NAME, or unset it.")
    return address


def branch(root: Path) -> str:
    """Return BOOK_BRANCH, or else the remote's default branch, or else the current one."""
    default = _git(root, "symbolic-ref", "--short", "refs/remotes/origin/HEAD")
    return (
        os.environ.get("BOOK_BRANCH")
        or default.removeprefix("origin/")
        or _git(root, "branch", "--show-current")
        or "main"
    )


def add_buttons(app: Sphinx, config: Config) -> None:
    root = Path(app.srcdir)
    if address := repository(root):
        config.html_theme_options.update(
            repository_url=address,
            repository_branch=branch(root),
            use_repository_button=True,
            launch_buttons={
                "notebook_interface": "jupyterlab",
                "binderhub_url": "https://mybinder.org",
                "colab_url": "https://colab.research.google.com",
            },
        )


def address_downloads(app: Sphinx, error: Exception | None) -> None:
    """Write the address into the first cell of each download, for Colab to install from."""
    if address := app.config.html_theme_options.get("repository_url"):
        for path in Path(app.outdir, "_sources").rglob("*.ipynb"):
            text = path.read_text(encoding="utf-8")
            text = text.replace(r"REPOSITORY = \"\"", rf"REPOSITORY = \"{address}\"", 1)
            path.write_text(text, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", add_buttons)
    app.connect("build-finished", address_downloads)
