"""Measure the library against its speed targets. Run this with ``make bench``.

It prints a Markdown table, and writes that, the raw timings and a figure to _build/bench/.
Repeated solves are timed in processor time and the rest by the wall clock, so run it on a
quiet machine.
"""

import json
import os
import platform
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from importlib.metadata import version
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import redraw
from solvers import HISTORY, MODEL, SOLVERS, with_epidelay, with_jitcdde, with_scipy

import epidelay as ed

OUTPUT = Path(__file__).parents[2] / "_build" / "bench"
ERROR = 1e-6
# Windows counts processor time in ticks of 16 ms, which is longer than a solve.
CPU = time.perf_counter if os.name == "nt" else time.process_time

FIRST_SOLVE = """
import time
started = time.perf_counter()
import epidelay as ed
imported = time.perf_counter()
ed.simulate(ed.papers.vertical(2), history=[0.5, 0.2, 0.1], t_end=100)(range(100))
print(imported - started, time.perf_counter() - imported)
"""


def timed(job, clock=time.perf_counter):
    started = clock()
    result = job()
    return clock() - started, result


def row(job, measured, target="", met=None):
    return job, target, measured, "" if met is None else "met" if met else "**missed**"


def reference_solution():
    """SciPy's solution at a tight tolerance, accepted only if JiTCDDE agrees with it."""
    reference = with_scipy(1e-13)
    peer = abs(with_jitcdde(1e-11) - reference).max()
    ours = abs(with_epidelay(1e-13) - reference).max()
    if not peer < ERROR / 100:
        raise RuntimeError(f"SciPy and JiTCDDE differ by {peer:.1e}, so there is no reference.")
    return reference, row(
        "Reference solution: distance from JiTCDDE; from epidelay", f"{peer:.0e}; {ours:.0e}"
    )


def work_and_precision(reference):
    """Return each solver's (error, least seconds) by setting. The solvers take turns."""
    runs = {name: {} for name in SOLVERS}
    for turn in range(max(repeats for *_, repeats in SOLVERS.values())):
        for name, (solve, settings, repeats) in SOLVERS.items():
            for setting in settings if turn < repeats else ():
                seconds, states = timed(partial(solve, setting), CPU)
                least = min(seconds, runs[name].get(setting, (0, np.inf))[1])
                runs[name][setting] = abs(states - reference).max(), least
    return {name: sorted(points.values()) for name, points in runs.items()}


def seconds_at_error(points):
    """Interpolate the time at ERROR on logarithmic axes. It is NaN if that is not reached."""
    errors, seconds = np.log(points).T
    return np.exp(np.interp(np.log(ERROR), errors, seconds, left=np.nan, right=np.nan))


def solver_rows(runs):
    at_error = {name: seconds_at_error(points) for name, points in runs.items()}
    for name, seconds in at_error.items():
        best = "not reached: {:.0e} in {:.1f} s".format(*runs[name][0])
        measured = best if np.isnan(seconds) else f"{1000 * seconds:.3g} ms"
        yield row(f"Simulation to an error of {ERROR:.0e}: {name}", measured)
    ratio = at_error["JiTCDDE"] / at_error["epidelay"]
    yield row("Times faster than JiTCDDE", f"{ratio:.1f}", "at least 10", ratio >= 10)
    yield row("The same, against the aim", f"{ratio:.1f}", "20", ratio >= 20)


def first_solve_rows():
    """Time a new process. This one has already put the solver's cache on disk."""
    output = subprocess.check_output([sys.executable, "-c", FIRST_SOLVE], text=True)
    importing, solving = map(float, output.split())
    yield row("First solve of a new model", f"{solving:.2f} s", "under 1 s", solving < 1)
    yield row("`import epidelay`, before that", f"{importing:.2f} s")


def continuation_rows():
    """Time the first call of each, which includes deriving the model's derivatives."""

    def equilibria():
        state = ed.equilibrium(ed.papers.maturation("a"), guess=[0.2, 0.4])
        branch = ed.follow_equilibrium(state, "T", (0, 25))
        return branch.hopf_points, branch.stable, [hopf.l1 for hopf in branch.hopf_points]

    seconds, ((first, second), *_) = timed(equilibria)
    job = "Equilibria for T from 0 to 25: stability, both Hopf points, l1"
    yield row(job, f"{seconds:.2f} s", "under 1 s", seconds < 1)

    def cycles():
        branch = ed.follow_cycles(first, (0, 25))
        return branch.values, [cycle.multipliers for cycle in branch.cycles]

    seconds, (values, _) = timed(cycles)
    if abs(values[-1] - second.value) > 0.1:
        raise RuntimeError(f"The cycles ended at T = {values[-1]}, not at a Hopf point.")
    job = f"The whole branch of {len(values)} cycles, with multipliers"
    yield row(job, f"{seconds:.2f} s", "under 3 s", seconds < 3)


def scaling_rows():
    costs = []
    for t_end in (1000, 10_000):
        job = partial(ed.simulate, MODEL, HISTORY, t_end)
        seconds = min(timed(job, CPU)[0] for _ in range(20))
        tracemalloc.start()
        job()
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    for name, short, long in zip(("time", "peak memory"), *costs, strict=True):
        job, ratio = f"Ten times the span, t to 10,000: {name}", long / short
        yield row(job, f"× {ratio:.1f}", "about × 10 (up to 12)", ratio <= 12)


def redraw_rows():
    for label, milliseconds in redraw.measure():
        limit = 150 if "Jupyter" in label else 50
        yield row(label, f"{milliseconds:.1f} ms", f"within {limit} ms", milliseconds <= limit)


def hardware():
    processor, details = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in details.read_text().splitlines() if details.exists() else ():
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    packages = ("numpy", "scipy", "numba", "jitcdde", "ddeint")
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, "
        + ", ".join(f"{name} {version(name)}" for name in packages)
    )


def draw(runs):
    ed.use_style()
    figure, ax = plt.subplots(layout="constrained")
    for (name, points), marker in zip(runs.items(), "os^D", strict=True):
        errors, seconds = np.transpose(points)
        ax.loglog(seconds, errors, marker=marker, markersize=4, label=name)
    ax.axhline(ERROR, color=ed.colours.grey, linestyle=":")
    ax.set(xlabel="time to solve (s)", ylabel="largest error")
    figure.legend(loc="outside upper center", ncols=len(runs))
    figure.savefig(OUTPUT / "error-against-time.png", dpi=150)


def main():
    OUTPUT.mkdir(parents=True, exist_ok=True)
    reference, agreement = reference_solution()
    runs = work_and_precision(reference)
    (OUTPUT / "error-and-seconds.json").write_text(json.dumps(runs, indent=1))
    rows = [("Job", "Target", "Measured", "Result"), ("---",) * 4, agreement]
    rows += [*solver_rows(runs), *first_solve_rows(), *continuation_rows()]
    rows += [*scaling_rows(), *redraw_rows()]
    draw(runs)
    report = "".join(f"| {' | '.join(cells)} |\n" for cells in rows) + f"\n{hardware()}.\n"
    (OUTPUT / "results.md").write_text(report, encoding="utf-8")
    print(f"{report}\nThe table, the timings and the figure are in {OUTPUT}.")


if __name__ == "__main__":
    main()
