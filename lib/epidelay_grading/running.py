"""Run a student's cells and the master's tests in a kernel that may hang or die."""

import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty
from typing import Any, NamedTuple

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbgrader import utils

from .masters import Assignment, name_of
from .submissions import Submission

START_UP = 120  # seconds, for a kernel and for the master's own cells
MAX_STOPS = 10
SETTINGS = dict(MPLBACKEND="agg", EPIDELAY_PROGRESS="0", OPENBLAS_NUM_THREADS="1")
INSTALL = re.compile(r"(?m)^( *)[%!] *(pip|conda)\b.*")  # students on Colab need such a line

# A test gets a copy of the student's names, so it leaves none behind, and fresh imports.
TEST = "import builtins as _b; _b.exec({!r}, {{**_b.globals(), 'STUDENT_ID': {!r}}})"
IMPORTS = "import numpy as np, sympy as sp, epidelay as ed, epidelay.coursework as cw\n"


class Step(NamedTuple):
    kind: str  # "given", "student" or "test"
    place: str
    code: str


class Stopped(Exception):
    """The kernel can no longer be used."""


def script(assignment: Assignment, submission: Submission) -> list[Step]:
    """List what to run: the master's cells in their order, with the student's between."""
    steps, student = [], submission.typed_id
    for cell in assignment.master.cells:
        name = name_of(cell)
        drawing = "illustration" in cell.metadata.get("tags", [])
        if cell.cell_type == "code" and utils.is_locked(cell) and not drawing:
            if utils.is_grade(cell):
                steps.append(Step("test", name, TEST.format(IMPORTS + cell.source, student)))
            else:
                steps.append(Step("given", name, f"STUDENT_ID = {student!r}\n{cell.source}"))
        for own in submission.work.get(name, []):
            if own.cell_type == "code":
                steps.append(Step("student", name, INSTALL.sub(r"\1pass", own.source)))
    return steps


@contextmanager
def _kernel() -> Iterator[tuple[KernelManager, Any]]:
    """Start this environment's Python, whatever kernels are installed, in an empty folder."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":
            manager.transport, manager.ip = "ipc", os.path.join(folder, ".kernel")
        settings = os.environ | SETTINGS | {"IPYTHONDIR": os.path.join(folder, ".ipython")}
        quiet = subprocess.DEVNULL
        manager.start_kernel(cwd=folder, env=settings, stdout=quiet, stderr=quiet)
        client = manager.client()
        try:
            client.start_channels(iopub=True, stdin=False, hb=False)
            client.wait_for_ready(START_UP)
            client.iopub_channel.stop()  # output is never read, so no flood can reach us
            yield manager, client
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def _execute(manager: KernelManager, client: Any, code: str, seconds: float) -> str:
    """Run one cell, and return its error or the empty string."""
    deadline = time.monotonic() + seconds
    request = client.execute(code, store_history=False, allow_stdin=False, stop_on_error=False)
    while time.monotonic() < deadline:
        with suppress(Empty):
            message = client.get_shell_msg(timeout=0.2)
            reply = message["content"]
            if message["parent_header"].get("msg_id") != request:
                continue
            if any(item.get("source") == "ask_exit" for item in reply.get("payload", [])):
                raise Stopped("shut Python down")
            if reply["status"] == "ok":
                return ""
            error = f"{reply.get('ename', 'Error')}: {reply.get('evalue', '')}"
            return error.removeprefix("Hint: ")[:400].encode(errors="replace").decode()
        if not manager.is_alive():
            raise Stopped("crashed Python")
    raise Stopped(f"ran for more than {seconds:g} seconds")


def run(steps: list[Step], seconds: float) -> tuple[list[str], list[str]]:
    """Return each step's error, and notes. After a hang or a crash, start again without it."""
    errors = ["This check was not reached."] * len(steps)
    stops: dict[int, str] = {}
    while len(stops) < MAX_STOPS:
        with _kernel() as (manager, client):
            for k, step in enumerate(steps):
                if k in stops:
                    continue
                limit = START_UP if step.kind == "given" else seconds
                try:
                    errors[k] = _execute(manager, client, step.code, limit)
                except Stopped as reason:
                    errors[k] = f"The code {reason}, and was left out."
                    stops[k] = f"A cell at {step.place} {reason}, and was left out."
                    break
            else:
                return errors, list(stops.values())
    return errors, [*stops.values(), f"Grading gave up after {MAX_STOPS} such cells."]
