"""How long an explorer takes to redraw, in Jupyter and in a browser."""

import gc
import shutil
import statistics
import time

import numpy as np
from playwright.sync_api import sync_playwright

import epidelay as ed

MOVES = 25

# Asking for a size makes the browser finish its layout before the clock stops.
TIME_MOVES = """(root, moves) => Array.from({ length: moves }, (_, i) => {
    const input = root.querySelector("input");
    const started = performance.now();
    input.value = Number(input.min) + (input.max - input.min) * (i + 1) / moves;
    input.dispatchEvent(new Event("input"));
    root.getBoundingClientRect();
    return performance.now() - started;
})"""


def time_widget(explorer):
    slider = next(iter(explorer.sliders.values()))
    for value in np.linspace(slider.min, slider.max, MOVES + 1)[1:]:
        started = time.perf_counter()
        slider.value = value
        yield 1000 * (time.perf_counter() - started)


def measure():
    """Return (label, milliseconds) for the median and the slowest move along a slider."""
    model = ed.papers.maturation("a")
    branch = ed.follow_equilibrium(ed.equilibrium(model, guess=[0.2, 0.4]), "T", (0, 24))
    explorers = {
        "Simulation explorer": ed.explore(model, [0.1, 0.4], 400, sliders={"T": (0, 25)}),
        "Branch explorer": ed.explore_branch(branch, state="N"),
    }
    gc.collect()  # what the other benchmarks left behind
    times = {f"{name}, Jupyter": list(time_widget(each)) for name, each in explorers.items()}
    if chromium := shutil.which("chromium") or shutil.which("chromium-browser"):
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            for name, explorer in explorers.items():
                page.set_content(explorer._repr_mimebundle_()["text/html"])
                page.wait_for_timeout(1000)  # for the browser to finish starting
                root = page.locator(".epidelay-explorer")
                times[f"{name}, browser"] = root.evaluate(TIME_MOVES, MOVES)
    else:
        print("Chromium is not on PATH, so redraws in the browser were not timed.")
    return [
        (f"{label}, {word}", summary(values))
        for label, values in times.items()
        for word, summary in (("median", statistics.median), ("slowest", max))
    ]


if __name__ == "__main__":
    for label, milliseconds in measure():
        print(f"{label:42} {milliseconds:6.1f} ms")
