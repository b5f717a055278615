import matplotlib.pyplot as plt
import pytest

import epidelay as ed


@pytest.fixture(autouse=True)
def close_figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def maturation():
    state = ed.equilibrium(ed.papers.maturation("a"), guess=[0.2, 0.4])
    return ed.follow_equilibrium(state, "T", (0, 24))


@pytest.fixture(scope="session")
def parabola():
    """x = ±sqrt(r): stable above the fold, unstable and negative below it."""
    model = ed.Model({"x": "r - x^2"}, {"r": 0.5})
    return ed.follow_equilibrium(ed.equilibrium(model, guess=1), "r", (-1, 1))
