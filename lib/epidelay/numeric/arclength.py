"""Pseudo-arclength continuation: follow the curve F(y) = 0, with one unknown to spare.

From a point on the curve, step along the tangent, then return to the curve by Newton's method
within the plane normal to that tangent. Nothing singles out a parameter, so folds are passed
like any other point. Equilibria, cycles and two-parameter curves are all followed this way.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from ..model.system import Array
from .progress import progress

MAX_STEPS = 3000
_MAX_TURN = 0.25  # radians from one tangent to the next
Bounds = Mapping[int, tuple[float, float]]


class NoConvergence(RuntimeError):
    """Newton's method did not converge."""


class Problem(ABC):
    """A curve to follow. The parameter that the user varies is the last unknown."""

    @abstractmethod
    def equations(self, y: Array) -> tuple[Array, Any]:
        """Return F(y) and its Jacobian, dense or sparse."""

    @abstractmethod
    def scale(self, y: Array) -> Array:
        """Return the most that each unknown should change in one step."""

    @abstractmethod
    def describe(self, y: Array) -> str:
        """Say where y is, for a message."""

    def prepare(self, point: "Point") -> "Point":
        """Make a point ready to step from. A problem may change its unknowns here."""
        return point

    def longest_step(self, point: "Point") -> float:
        return 1.0


def parameter_scale(value: float, span: tuple[float, float]) -> float:
    """Return a step for a parameter: a fiftieth of its span, or less where it is small."""
    width = span[1] - span[0]
    return min(width / 50, max(abs(value), width / 500) / 5)


def _solve(matrix: Any, right: Array, scale: Array) -> Array:
    """Solve a square system, after scaling its unknowns and its rows."""
    if not np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        raise NoConvergence("the equations have no derivative")
    if sparse.issparse(matrix):
        try:
            return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(right)
        except RuntimeError as error:
            raise NoConvergence("the equations are singular") from error
    rows = np.maximum(abs(matrix * scale).max(axis=1), 1e-300)
    matrix, right = matrix * scale / rows[:, None], right / rows
    try:
        return scale * np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:  # exactly on a branch point
        solution = np.linalg.lstsq(matrix, right)[0]
        if not np.allclose(matrix @ solution, right):
            raise NoConvergence("the equations are singular") from None
        return scale * solution


def _bordered(jacobian: Any, row: Array) -> Any:
    if sparse.issparse(jacobian):
        return sparse.vstack([jacobian, sparse.coo_array(row[None])])
    return np.vstack([jacobian, row])


@np.errstate(all="ignore")
def newton(
    equations: Callable[[Array], tuple[Array, Any]], y: Array, scale: Array
) -> tuple[Array, Any]:
    """Solve as many equations as unknowns from a good guess. Return y and the Jacobian."""
    before = np.inf
    for _ in range(12):
        residual, jacobian = equations(y)
        step = _solve(jacobian, -residual, scale)
        y = y + step
        size = float(np.linalg.norm(np.maximum(abs(step) - 1e-14 * abs(y), 0) / scale))
        stalled = not size < 0.7 * before
        if size < 1e-8 or (stalled and size < 1e-6):
            return y, jacobian
        if stalled:
            break
        before = size
    raise NoConvergence("Newton's method did not converge")


@dataclass(frozen=True)
class Point:
    """A point of a curve, with a tangent in the direction of travel."""

    problem: Problem
    y: Array
    tangent: Array

    def speed(self, index: int) -> float:
        """Return the share of a step that goes into changing one unknown."""
        return float(abs(self.tangent[index]) / self.problem.scale(self.y)[index])

    def corrected(self, guess: Array, normal: Array) -> "Point":
        """Return the point where the curve meets the plane through a guess."""

        def equations(y: Array) -> tuple[Array, Any]:
            residual, jacobian = self.problem.equations(y)
            return np.append(residual, normal @ (y - guess)), _bordered(jacobian, normal)

        scale = self.problem.scale(self.y)
        y, matrix = newton(equations, guess, scale)
        tangent = _solve(matrix, np.eye(1, len(y), len(y) - 1)[0], scale)
        if not tangent.any():
            tangent = self.tangent
        forwards = np.copysign(1, tangent @ (self.tangent / scale**2))
        return Point(self.problem, y, forwards * tangent / np.linalg.norm(tangent / scale))

    def pinned(self, guess: Array, index: int, value: float) -> "Point":
        """Return the point near a guess at which one unknown has exactly this value."""
        guess, normal = guess.copy(), np.zeros(len(guess))
        guess[index], normal[index] = value, 1
        point = self.corrected(guess, normal)
        point.y[index] = value
        return point


@dataclass(frozen=True)
class Step:
    """A short piece of a curve between two points of the same problem."""

    start: Point
    end: Point

    @property
    def normal(self) -> Array:
        """The row that measures the way along the step, from 0 to 1."""
        chord = self.end.y - self.start.y
        row = chord / self.start.problem.scale(self.start.y) ** 2
        return row / (row @ chord)

    def share(self, y: Array) -> float:
        """Return how far along the step y lies, or infinity if it lies well to one side."""
        chord, offset = self.end.y - self.start.y, y - self.start.y
        share, scale = float(self.normal @ offset), self.start.problem.scale(self.start.y)
        aside = np.linalg.norm((offset - share * chord) / scale)
        return share if aside <= 0.1 * np.linalg.norm(chord / scale) + 1e-7 else np.inf

    def guess(self, s: float) -> Array:
        """Return the cubic through both ends, at a share s of the way."""
        first, last = (p.tangent / (self.normal @ p.tangent) for p in (self.start, self.end))
        chord = self.end.y - self.start.y
        bend = s * (1 - s) * ((1 - s) * (first - chord) - s * (last - chord))
        return self.start.y + s * chord + bend

    def at(self, s: float) -> Point:
        """Return the point of the curve at a share s of the way."""
        if s in (0, 1):
            return self.end if s else self.start
        return self.start.corrected(self.guess(s), self.normal)

    def locate(self, test: Callable[[Point], float]) -> Point:
        """Return the point at which a test that changes sign over the step is zero."""
        return self.at(brentq(lambda s: test(self.at(s)), 0, 1, xtol=1e-10))

    def where(self, index: int, value: float) -> Point:
        """Return the point at which an unknown takes a value between those at the ends."""
        point = self.locate(lambda point: point.y[index] - value)
        point = replace(point, y=point.y.copy())
        point.y[index] = value
        return point

    def turns(self, index: int) -> bool:
        """Say whether an unknown turns back within the step, by more than rounding."""
        opposite = (self.start.tangent[index] > 0) != (self.end.tangent[index] > 0)
        return bool(opposite and max(self.start.speed(index), self.end.speed(index)) > 1e-7)


def _advance(point: Point, length: float, bounds: Bounds) -> tuple[Point, float]:
    """Take one step, stopping short on a bound. Return its end, and the angle turned."""
    scale = point.problem.scale(point.y)
    tangent = point.tangent / np.linalg.norm(point.tangent / scale)
    guess, landing = point.y + length * tangent, None
    for index, (low, high) in bounds.items():
        if not low < guess[index] < high and tangent[index]:
            landing = index, min(max(guess[index], low), high)
            guess = point.y + (landing[1] - point.y[index]) / tangent[index] * tangent
    end = (
        point.pinned(guess, *landing) if landing else point.corrected(guess, tangent / scale**2)
    )
    turn = float(np.linalg.norm((end.tangent - tangent) / scale))
    if turn > _MAX_TURN or np.linalg.norm((end.y - guess) / scale) > _MAX_TURN * length:
        raise NoConvergence("the curve has a corner")
    for index, (low, high) in bounds.items():
        if not low <= end.y[index] <= high:
            end = Step(point, end).where(index, min(max(end.y[index], low), high))
    return end, turn


def _leaving(point: Point, bounds: Bounds) -> bool:
    """Say whether some unknown is on its bound, or creeping up to it, and heading out."""
    near = 1e-10 * point.problem.scale(point.y)
    return any(
        (point.y[k] <= low + near[k] and point.tangent[k] < 0)
        or (point.y[k] >= high - near[k] and point.tangent[k] > 0)
        for k, (low, high) in bounds.items()
    )


def trace(point: Point, bounds: Bounds, what: str, length: float = 0.2) -> Iterator[Step]:
    """Yield steps along the curve until an unknown leaves its bounds."""
    with progress(f"Following the {what}") as bar:
        for _ in range(MAX_STEPS):
            if _leaving(point, bounds):
                return
            where = point.problem.describe(point.y)
            try:
                point = point.problem.prepare(point)
                step, length = _step(
                    point, min(length, point.problem.longest_step(point)), bounds
                )
            except NoConvergence as error:
                raise RuntimeError(
                    f"The {what} could not be followed beyond {where}: {error}. "
                    "Choose a span that stops short of there."
                ) from None
            yield step
            point = step.end
            bar.set_postfix_str(where, refresh=False)
            bar.update()
    raise RuntimeError(
        f"The {what} had not ended after {MAX_STEPS} steps, at {where}. Choose a narrower span."
    )


def _step(point: Point, length: float, bounds: Bounds) -> tuple[Step, float]:
    """Take the longest step that works, and suggest the length of the next."""
    while True:
        try:
            end, turn = _advance(point, length, bounds)
        except NoConvergence:
            if (length := length / 2) < 1e-7:
                raise
        else:
            return Step(point, end), length * 0.6 / max(turn / _MAX_TURN, 0.3)


def both_ways(
    problem: Problem,
    y: Array,
    bounds: Bounds,
    what: str,
    stop: Callable[[Step], tuple[Step, str] | None] = lambda step: None,
) -> tuple[list[Step], tuple[str, str]]:
    """Follow a curve each way from y. Return its steps in order, and why it ends at each end.

    ``stop`` may end the curve early, by returning a last step and a reason.
    """
    scale = problem.scale(y)
    jacobian = problem.equations(y)[1] * scale
    if not np.isfinite(jacobian).all():
        raise RuntimeError(
            f"The equations have no derivative at {problem.describe(y)}. Start elsewhere."
        )
    rows = np.maximum(abs(jacobian).max(axis=1, keepdims=True), 1e-300)
    _, values, vectors = np.linalg.svd(jacobian / rows)
    null = vectors[np.sum(values > 1e-11) :]
    # At a branch point there are two tangents: prefer the one along the parameter.
    tangent = null[:, -1] @ null if null[:, -1].any() else null[0]
    tangent = scale * tangent / np.linalg.norm(tangent)

    def one_way(start: Point) -> tuple[list[Step], str]:
        steps: list[Step] = []
        for step in trace(start, bounds, what):
            if len(steps) > 2 and 0 < step.share(y) <= 1 and step.normal @ start.tangent > 0:
                return [*steps, Step(step.start, start)], "closed loop"
            if abs(step.end.y).max() > 1e9 * (abs(y).max() + abs(scale).max()):
                return [*steps, step], "grows without bound"
            if last := stop(step):
                return [*steps, last[0]], last[1]
            steps.append(step)
        return steps, "end of the span"

    ahead, last = one_way(Point(problem, y, tangent))
    if last == "closed loop":
        return ahead, (last, last)
    behind, first = one_way(Point(problem, y, -tangent))
    back = [Step(*(replace(p, tangent=-p.tangent) for p in (s.end, s.start))) for s in behind]
    return back[::-1] + ahead, (first, last)


def passing(steps: tuple[Step, ...], value: float) -> list[Point]:
    """Return each point at which the parameter has this value. No step may hold a fold."""
    points = []
    for step in steps:
        first, last = step.start.y[-1], step.end.y[-1]
        opens = (
            step is steps[0]
            and first == value
            and not np.array_equal(step.start.y, steps[-1].end.y)
        )
        if opens or last == value or min(first, last) < value < max(first, last):
            points.append(step.where(-1, value))
    return points
