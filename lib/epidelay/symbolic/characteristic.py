"""A characteristic equation P + Q exp(-λτ), along an equilibrium that moves."""

from collections import defaultdict
from typing import Protocol

import numpy as np
import sympy as sp
from scipy.optimize import root
from sympy.polys.matrices import DomainMatrix

from ..model import Model
from ..model.printing import as_function
from ..model.system import Array
from .algebra import exact, stand_ins

STEPS = 200  # the fewest samples across a span


class SteadyState(Protocol):
    """Anything that holds a model and a constant solution of it, as an equilibrium does."""

    @property
    def model(self) -> Model: ...
    @property
    def x(self) -> Array: ...


class Path:
    """An equilibrium as a function of one parameter, for as long as it is one.

    It is followed by small steps in the parameter, and shares nothing with the library's
    arclength continuation, so that each can check the other.
    """

    def __init__(self, state: SteadyState, parameter: str, span: tuple[float, float]) -> None:
        self.model, self.parameter = state.model, parameter
        self._start = self.model.parameters[parameter]
        self._x = self.model.vector(state.x, "state")
        self._floor = 1e-6 * (abs(self._x).max() or 1)
        x = self._correct(self._start, self._x)
        if x is None or not self._close(x, self._x, 1e-4):
            raise ValueError(
                "The state is not an isolated equilibrium of its model. Find one with "
                "equilibrium(); if the total is conserved, remove one equation first."
            )
        self._x = x
        points = {self._start: x} | self._walk(span[0], span) | self._walk(span[1], span)
        self._values = np.array(sorted(points))
        self._states = np.array([points[value] for value in self._values]).T
        low, high = max(span[0], self._values[0]), min(span[1], self._values[-1])
        if low >= high:
            raise ValueError(
                f"This equilibrium was followed from {parameter} = {self._values[0]:.7g} to "
                f"{self._values[-1]:.7g}, where it ends. Start from one inside the span."
            )
        inside = self._values[(low < self._values) & (self._values < high)]
        self.grid = np.unique([low, *inside, high])

    def __call__(self, value: float) -> tuple[Array, Array]:
        """Return the equilibrium, and all the parameters, at one value of the parameter."""
        guess = np.array([np.interp(value, self._values, row) for row in self._states])
        if (x := self._correct(value, guess)) is None:
            raise RuntimeError(f"The equilibrium was lost at {self.parameter} = {value:.7g}.")
        return x, self._parameters(value)

    def _parameters(self, value: float) -> Array:
        return np.array(list({**self.model.parameters, self.parameter: value}.values()))

    def _rates(self, x: Array, value: float) -> tuple[Array, Array]:
        """Return the steady rates and their Jacobian."""
        z, p = np.tile(x, len(self.model.delays) + 1), self._parameters(value)
        return self.model.system.rates(z, p), self.model.system.jacobians(z, p).sum(axis=0)

    def _close(self, x: Array, y: Array, tolerance: float) -> bool:
        return bool((abs(x - y) <= tolerance * (abs(x) + self._floor)).all())

    def _correct(self, value: float, guess: Array) -> Array | None:
        if not self._rates(guess, value)[0].any():
            return guess
        x = root(self._rates, guess, args=(value,), jac=True, tol=1e-12).x
        rates, jacobian = self._rates(x, value)
        try:  # one step of Newton's method both tests the answer and polishes it
            polished = x - np.linalg.solve(jacobian, rates)
        except np.linalg.LinAlgError:
            return None
        return polished if self._close(polished, x, 1e-7) else None

    def _walk(self, end: float, span: tuple[float, float]) -> dict[float, Array]:
        """Step towards one end, and stop short of a fold or a branch point."""
        value, x, slope = self._start, self._x, 0 * self._x
        longest = (span[1] - span[0]) / STEPS
        step, points = longest / 64, {}
        determinant = largest = np.linalg.det(self._rates(x, value)[1])
        while value != end:
            ahead = (
                end if abs(end - value) < 1.5 * step else value + np.sign(end - value) * step
            )
            guess = x + slope * (ahead - value)
            if (y := self._correct(ahead, guess)) is not None and self._close(y, guess, 0.05):
                new = np.linalg.det(self._rates(y, ahead)[1])
                # A moving state must not let its determinant pass through zero unseen.
                if (
                    self._close(y, self._x, 1e-12)
                    or abs(new - determinant) < abs(determinant) / 2
                ):
                    slope, value, x, determinant = (y - x) / (ahead - value), ahead, y, new
                    points[value], largest = x, max(abs(largest), abs(new))
                    step = min(2 * step, max(longest, span[0] - value, value - span[1]))
                    continue
            if (step := step / 2) < 1e-7 * longest:
                if abs(determinant) < 1e-2 * abs(largest):
                    break
                raise RuntimeError(
                    f"The equilibrium cannot be followed past {self.parameter} = {value:.7g}, "
                    f"where it is {x}. Shorten the span."
                )
        return points


class Characteristic:
    """det Δ(λ) as P(λ) + Q(λ) exp(-λτ): coefficients from the highest power of λ down."""

    def __init__(self, path: Path) -> None:
        model, self.path = path.model, path
        groups = _by_delay(model, path.parameter)
        self.P, size = groups.pop(sp.S.Zero), len(model.states) + 1
        names = sp.symbols([*model.states, *model.parameters])
        z, p = model.system.z[: size - 1], model.system.p
        flat = dict(zip(names, z + p, strict=True))
        rows = [[0, *self.P], *([delay, *group] for delay, group in groups.items())]
        self._function = as_function(list(sp.Matrix(rows).xreplace(flat)), z, p)
        self._shape = len(rows), size + 1

        # A term may vanish at this equilibrium without vanishing at every state.
        sizes = abs(np.array([self._table(value)[:, 1:] for value in path.grid[::10]]))
        present = (sizes > 1e-11 * sizes.sum(axis=1, keepdims=True)).any(axis=(0, 2))
        delays = [delay for delay, there in zip(groups, present[1:], strict=True) if there]
        if len(delays) > 1:
            raise ValueError(
                "The criterion needs a characteristic equation P + Q exp(-lambda*tau), but "
                f"this one has exponentials for {' and '.join(map(str, delays))}. "
                "Use follow_equilibrium, which takes any number of delays."
            )
        self.delay = delays[0] if delays else model.delays[0]
        self.Q = groups[self.delay] if delays else [sp.S.Zero] * size
        self._row = list(groups).index(self.delay) + 1 if delays else None

    def _table(self, value: float) -> Array:
        return np.array(self._function(*self.path(value)), dtype=float).reshape(self._shape)

    def __call__(self, value: float) -> tuple[float, Array, Array]:
        """Return τ, P and Q as numbers."""
        table = self._table(value)
        delayed = 0 * table[0] if self._row is None else table[self._row]
        return delayed[0], table[0, 1:], delayed[1:]


def _by_delay(model: Model, parameter: str) -> dict[sp.Expr, list[sp.Expr]]:
    """Sort the terms of det Δ(λ) by the total delay in their exponential."""
    n, jacobians = len(model.states), model.jacobians()
    # The entries are not multiplied out, but equal terms share a symbol and so can cancel.
    hidden, back = stand_ins(exact(sp.Matrix.vstack(*jacobians.values())), sp.Add.make_args)
    factors = sp.symbols(f"e:{len(jacobians)}", cls=sp.Dummy)
    matrix = sum((e * hidden[k * n : k * n + n, :] for k, e in enumerate(factors)), sp.zeros(n))
    delays = [d if d.has(sp.Symbol(parameter)) or model.evaluate(d) else 0 for d in jacobians]
    ring = DomainMatrix.from_Matrix(matrix)
    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * (n + 1))
    for i, coefficient in enumerate(map(ring.domain.to_sympy, ring.charpoly())):
        for powers, term in sp.Poly(coefficient, *factors).terms():
            total = sp.Add(*(k * delay for k, delay in zip(powers, delays, strict=True)))
            groups[total][i] += term.xreplace(back)
    return dict(groups)
