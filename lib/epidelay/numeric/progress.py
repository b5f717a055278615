"""A progress bar for long computations."""

import os
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

DELAY = 2  # seconds


def progress(description: str, steps: Iterable[Any] | None = None) -> Any:
    """Return a bar over the steps, or a counter. It shows after DELAY, until done.

    It stays off when the environment has EPIDELAY_PROGRESS=0, as when the book is built.
    """
    off = os.environ.get("EPIDELAY_PROGRESS") == "0"
    return tqdm(steps, desc=description, unit=" steps", delay=DELAY, leave=False, disable=off)
