"""The branch explorer: slide along a branch, and watch the roots cross the axis."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from ..numeric import Branch, CycleBranch, characteristic_roots
from .diagrams import plot_bifurcation
from .regions import negative_states
from .style import colours
from .widget import Data, Explorer, named

MAX_FRAMES = 200


def explore_branch(
    branch: Branch,
    *others: Branch | CycleBranch,
    state: str | None = None,
    min_real: float | None = None,
    nonnegative: bool = False,
) -> Explorer:
    """Slide along a branch of equilibria, beside its roots, in Jupyter and in HTML.

    The slider follows the curve, so it goes around folds and stops on each special point.

    Parameters
    ----------
    branch : Branch
        The branch to slide along.
    *others : Branch or CycleBranch
        More to draw on the diagram.
    state : str, optional
        The state on the vertical axis. By default, the first.
    min_real : float, optional
        Show the roots right of this line, which must be negative. By default it is chosen
        from the rightmost roots and the longest delay.
    nonnegative : bool
        Leave out the equilibria in which some state is negative. Otherwise the explorer
        says so when it reaches one.

    Returns
    -------
    Explorer
        An ipywidgets box. Its one slider counts places along the branch, from 0.

    Examples
    --------
    >>> import epidelay as ed
    >>> state = ed.equilibrium(ed.papers.maturation("a"), guess=[0.2, 0.4])
    >>> explorer = ed.explore_branch(ed.follow_equilibrium(state, "T", (0, 24)), state="N")
    >>> explorer.messages
    ['Stable: every root has a negative real part.']
    """
    if not isinstance(branch, Branch):
        raise ValueError("Give the result of follow_equilibrium first, then any cycles.")
    if min_real is not None and not min_real < 0:
        raise ValueError(f"min_real must be negative, so that the axis shows, not {min_real}.")
    ax = Figure().add_subplot()
    plot_bifurcation(branch, *others, state=state, nonnegative=nonnegative, ax=ax)
    lines = [
        {"x": _short(line.get_xdata()), "y": _short(line.get_ydata())}
        | {"label": line.get_label(), "dashed": line.get_linestyle() == "--"}
        | {"colour": colours._fields[colours.index(line.get_color())]}
        | ({"marker": line.get_marker()} if line.get_linestyle() == "None" else {})
        for line in ax.lines
    ]

    model = branch.states[0].model
    x = named(sp.Symbol(branch.parameter))
    y = named(sp.Symbol(name := model.states[model.index(state or model.states[0])]))
    stops = _stops(branch, nonnegative)
    if min_real is None:
        rightmost = [characteristic_roots(point)[0].real for point, _ in stops]
        longest = max(point.model.delay_values.max(initial=0) for point, _ in stops)
        min_real = -min(3 * np.median(np.abs(rightmost)) or 1, 3 / (longest or 1e-300))
    frames = []
    for point, message in stops:
        roots = characteristic_roots(point, min_real=min_real)
        roots = np.where(abs(roots.real) < -1e-6 * min_real, 1j * roots.imag, roots)
        place = _short([point.model.parameters[branch.parameter], point[name]])
        frames.append(
            {"x": place[0], "y": place[1], "messages": message}
            | {"real": _short(roots.real), "imag": _short(roots.imag)}
            | {"readouts": [[x["label"], place[0]], [y["label"], place[1]]]}
        )
    right = max(value for frame in frames for value in [-min_real / 4, *frame["real"]])
    top = 1.1 * max(value for frame in frames for value in [0, *frame["imag"]]) or 1
    margin = 0.06 * (right - min_real)
    real = {"label": "Re λ", "tex": r"Re $\lambda$"}
    imag = {"label": "Im λ", "tex": r"Im $\lambda$"}
    slider = {"name": branch.parameter, "low": 0, "high": len(frames) - 1, "step": 1}
    data = {
        "kind": "branch",
        "alt": f"Bifurcation diagram of {y['label']} against {x['label']}, beside the "
        f"characteristic roots at {x['label']} = {frames[0]['x']:g}.",
        "sliders": [x | slider | {"value": 0}],
        "legend": [{k: v for k, v in line.items() if k not in ("x", "y")} for line in lines],
        "diagram": {
            "x": x | {"range": ax.get_xlim()},
            "y": y | {"range": ax.get_ylim()},
            "lines": lines,
        },
        "plane": {
            "x": real | {"range": [min_real - margin, right + margin]},
            "y": imag | {"range": [-top, top]},
            "halfPlane": True,
        },
        "frames": frames,
    }
    return Explorer(data, partial(branch_scene, data))


def _short(values: Any) -> list[Any]:
    """Round to the digits that a page needs. None is a gap in a line."""
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in values]


def _stops(branch: Branch, nonnegative: bool) -> list[tuple[Any, list[str]]]:
    """Return the equilibria at which the slider stops, each with what to say there."""
    special = {
        point.value: text
        for points, text in (
            (branch.hopf_points, "Hopf point: a pair of roots is on the imaginary axis."),
            (branch.folds, "Fold: a root is at zero, and the branch turns back."),
            (branch.branch_points, "Branch point: a root is at zero, and two branches cross."),
        )
        for point in points
    }
    stops, stride = [], -(-len(branch.states) // MAX_FRAMES)
    for i, (value, point) in enumerate(zip(branch.values, branch.states, strict=True)):
        negative = negative_states(point)
        if (nonnegative and negative) or (i % stride and value not in special):
            continue
        count = point.unstable_count
        roots = f"{count} roots have" if count > 1 else "one root has"
        text = f"Unstable: {roots} a positive real part." if count else "A root is on the axis."
        if point.stable:
            text = "Stable: every root has a negative real part."
        messages = [special.get(value, text)]
        if negative:
            messages += [f"This equilibrium is negative in {' and '.join(negative)}."]
        stops.append((point, messages))
    if not stops:
        raise ValueError("Every equilibrium here has a negative state. Set nonnegative=False.")
    return stops


def branch_scene(data: Data, values: Sequence[int]) -> Data:
    """The twin of branchView in player.js."""
    frame, diagram = data["frames"][values[0]], data["diagram"]
    here = {"x": [frame["x"]], "y": [frame["y"]], "marker": "ring", "colour": "black"}
    real, imag = np.array(frame["real"]), np.array(frame["imag"])
    roots = [
        {"x": real[np.sign(real) == sign], "y": imag[np.sign(real) == sign]}
        | {"marker": marker, "colour": colour}
        for sign, marker, colour in ((-1, "o", "blue"), (0, "s", "black"), (1, "D", "orange"))
    ]
    charts = [diagram | {"lines": [*diagram["lines"], here]}, data["plane"] | {"lines": roots}]
    return {"charts": charts, "readouts": frame["readouts"], "messages": frame["messages"]}
