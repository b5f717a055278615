"""One job for four solvers: the maturation model, set (a), at T = 10.

Each solver takes a setting, and returns the states at TIMES with shape (2, len(TIMES)).
"""

import math
import tempfile
import warnings
from contextlib import chdir
from functools import cache
from types import SimpleNamespace

import jitcdde
import numpy as np
import symengine
from ddeint import ddeint
from scipy.integrate import solve_ivp

import epidelay as ed

MODEL = ed.papers.maturation("a").with_parameters(T=10)
HISTORY = (0.1, 0.4)
TIMES = np.linspace(0, 1000, 2000)
ATOL_PER_RTOL = 1e-3
P = SimpleNamespace(**MODEL.parameters)


def rates(I, N, past_N, exp=math.exp):
    """The model, typed again so that the peers take nothing from the library but numbers."""
    return [
        P.mu * (N - I) * I / N - (P.d + P.epsilon + P.gamma) * I,
        P.b * exp(-P.d1 * P.T - P.a * past_N) * past_N - P.d * N - P.epsilon * I,
    ]


def with_epidelay(rtol):
    return ed.simulate(MODEL, HISTORY, TIMES[-1], rtol=rtol, atol=ATOL_PER_RTOL * rtol)(TIMES)


@cache
def compiled_jitcdde():
    y, t = jitcdde.y, jitcdde.t
    equations = rates(y(0), y(1), y(1, t - P.T), symengine.exp)
    solver = jitcdde.jitcdde(equations, max_delay=P.T, verbose=False)
    # It builds with setuptools, which would read this project's pyproject.toml.
    with tempfile.TemporaryDirectory() as elsewhere, chdir(elsewhere):
        solver.compile_C(simplify=False)
    return solver


def with_jitcdde(rtol):
    solver = compiled_jitcdde()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns when two outputs fall within one step
        solver.purge_past()
        solver.constant_past(HISTORY)
        solver.set_integration_parameters(
            rtol=rtol, atol=ATOL_PER_RTOL * rtol, first_step=1e-3, min_step=1e-14
        )
        solver.adjust_diff(1e-8)
        return np.array([HISTORY, *map(solver.integrate, TIMES[1:])]).T


def with_scipy(rtol):
    """The method of steps: one call of solve_ivp for each interval as long as the delay."""
    x, past, states = HISTORY, lambda t: HISTORY, np.empty((2, len(TIMES)))
    for start in np.arange(0, TIMES[-1], P.T):
        leg = solve_ivp(
            lambda t, x, past=past: rates(*x, past(t - P.T)[1]),
            (start, start + P.T),
            x,
            method="DOP853",
            rtol=rtol,
            atol=ATOL_PER_RTOL * rtol,
            dense_output=True,
        )
        inside = abs(TIMES - start - P.T / 2) <= P.T / 2
        x, past, states[:, inside] = leg.y[:, -1], leg.sol, leg.sol(TIMES[inside])
    return states


def with_ddeint(refinement):
    """It has no tolerance: the past is linear between the output times, so refine those."""
    grid = np.linspace(0, TIMES[-1], refinement * (len(TIMES) - 1) + 1)
    states = ddeint(lambda x, t: rates(*x(t), x(t - P.T)[1]), lambda t: np.array(HISTORY), grid)
    return states[::refinement].T


# Each solver, its settings, and how many times each run is repeated.
SOLVERS = {
    "epidelay": (with_epidelay, np.logspace(-3, -9, 13), 15),
    "JiTCDDE": (with_jitcdde, np.logspace(-4, -9, 11), 15),
    "SciPy, method of steps": (with_scipy, np.logspace(-4, -10, 7), 2),
    "ddeint": (with_ddeint, (2, 4, 8), 1),  # it diverges on the output times alone
}
