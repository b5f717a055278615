"""Whatever an assignment's text or model answers say of the parameters holds for 200 IDs.

Roots are counted from formulas written out here. The library then refines the Hopf points.
"""

from types import SimpleNamespace

import numpy as np
import pytest

import epidelay as ed
import epidelay.coursework as cw
from epidelay.coursework.models import RANGES

IDS = [f"{k:07}" for k in range(100)] + [f"é{k}x" for k in range(100)]


def everyone(assignment):
    models = [cw.model(assignment, student) for student in IDS]
    assert len({tuple(model.parameter_values) for model in models}) == len(IDS)
    return [SimpleNamespace(model=model, **model.parameters) for model in models]


def hopf_near(model, name, delays, states, k):
    """Return the Hopf point between two neighbouring delays, k - 1 and k."""
    between = model.with_parameters(**{name: delays[k - 1 : k + 1].mean()})
    return ed.hopf_point(ed.equilibrium(between, states[k]), name)


def unstable_roots(characteristic, degree, top):
    """Count by the argument principle along the imaginary axis, for a column of delays."""
    values = characteristic(
        1j * np.r_[np.linspace(0, top, 600), top * np.geomspace(1, 1e3, 60)]
    )
    turn = np.unwrap(np.angle(values))
    return np.rint(degree / 2 - (turn[..., -1] - turn[..., 0]) / np.pi).astype(int)


def changes(counts):
    return [int(counts[0]), *map(int, counts[1:][np.diff(counts) != 0])]


def test_the_draw_never_changes():
    drawn = [cw.model(name, "0012345").parameter_values.sum() for name in RANGES]
    assert drawn == pytest.approx([42.5385, 10.3974, 39.2213, 12.8471], abs=1e-9)


def test_case_and_spaces_do_not_count_but_zeros_do():
    one, same, other = (
        cw.model("maturation", s).parameters for s in ("0é1", " 0E\u03011", "é1")
    )
    assert one == same != other


@pytest.mark.parametrize("student", ["", " ", 12345, None])
def test_an_id_must_be_text(student):
    with pytest.raises(ValueError, match="between the quotes"):
        cw.model("maturation", student)


def test_vaccination_has_endemic_states_beyond_the_threshold_and_a_coverage_that_ends_them():
    I = np.linspace(0, 1, 2001)
    for m in everyone("vaccination"):
        E = (m.mu + m.tau) * I / m.sigma
        S = (m.mu + m.sigma) * (m.mu + m.tau) / (m.sigma * m.beta * (1 + m.alpha * I**2))
        b = ((m.mu + m.omega) * (1 - S - E - I) - m.k * m.tau * I) / m.mu
        assert 0.1 < b[0] < b.max() - 0.02 < 0.9  # the threshold, then the last fold
        assert b[1] < b[0] and b.max() - b[0] < 0.5  # forward, and within the visible check

        # With no vaccine there is one endemic state, and the adviser's coverage leaves one too.
        V = 1 - S - E - I
        for coverage, count in [(0, 1), (b[0], 2)]:
            levels = 1 + np.flatnonzero(np.diff(b[1:] > coverage))
            assert len(levels) == count and I[levels[-1]] > 0.01
            guess = np.array([S, V, E, I])[:, levels[-1]]
            high = ed.equilibrium(m.model.with_parameters(b=coverage), guess)
            assert high.stable and high["I"] == pytest.approx(guess[3], abs=1e-3)


def test_stage_structure_loses_stability_and_regains_it():
    tau = np.array([[0], [2], [7], [13], [22]])  # the figure shows 2, 7 and 13
    for m in everyone("stage-structure"):
        i = np.roots(
            np.polymul([m.c1, m.b2], [m.beta1, m.b1 - m.a]) - [0, 0, m.a * m.beta1]
        ).max()
        assert m.a < m.b1 and i > 0

        def characteristic(z, m=m, i=i):
            host = (z + 1) * (z + m.b1 + m.beta1 * i) - m.a
            infection = m.beta1 * i * (m.b2 + m.c1 * i) * (z + 1)
            return (z + m.c1 * i * np.exp(-z * tau)) * host + infection

        assert list(unstable_roots(characteristic, 3, 1)) == [0, 0, 2, 0, 2]

        z = np.polynomial.Polynomial([0, 1])
        host = (z + 1) * (z + m.b1 + m.beta1 * i) - m.a
        P, Q = z * host + m.beta1 * i * (m.b2 + m.c1 * i) * (z + 1), m.c1 * i * host
        roots = (P * P(-z) - Q * Q(-z)).roots()
        assert np.sum((abs(roots.real) < 1e-9) & (roots.imag > 0)) == 2  # frequencies


def test_maturation_has_one_window_which_the_parasite_narrows():
    T = np.arange(1.0, 36)[:, None]
    for m in everyone("maturation"):
        rho, ends = 1 - (m.d + m.gamma) / m.mu, []
        for f in (m.f, 0):
            x, births = np.log(m.b * (1 - f * rho) / m.d) - m.d1 * T, m.d / (1 - f * rho)
            assert x.min() > 0

            def characteristic(z, m=m, f=f, x=x, births=births, rho=rho):
                late = np.exp(-z * T)
                host = z + m.d + (m.d * x - births) * late
                return (z + m.mu * rho) * host + m.mu * rho**2 * f * births * late

            counts = unstable_roots(characteristic, 2, 0.8)
            assert changes(counts) == [0, 2, 0] and counts[9] == 2
            inside = np.flatnonzero(counts)
            cage = m.model.with_parameters(f=f)
            first = hopf_near(cage, "T", T, x / m.a * [rho, 1], inside[0])
            assert first.supercritical
            ends.append([first.value, T[inside[-1], 0]])
        infected, clean = ends
        assert clean[0] < infected[0] < infected[1] < clean[1] < 35
        assert np.ptp(infected) / np.ptp(clean) > 0.3  # the visible check


def test_vertical_transmission_has_a_window_that_ends_subcritically_and_closes_as_f_falls():
    tau = np.arange(1.0, 16)[:, None]
    for m in everyone("vertical-transmission"):
        levels = []
        for f, expected in [(m.f, [0, 2, 0]), (0.4, [0]), (0.3, [0])]:
            k = m.gamma + m.mu2 - m.B * m.p
            immune = f * m.gamma * (1 - np.exp(-m.mu3 * tau)) / m.mu3
            deaths = (m.mu1 - m.B) * k / m.beta
            I = (m.A - deaths) / (m.alpha * deaths + m.mu2 - m.B + (m.mu3 - m.B) * immune)
            assert I.min() > 0
            levels.append(I)

            def characteristic(z, m=m, f=f, k=k, I=I):
                force, saturation = np.array([m.beta, m.alpha * k])[:, None, None] * I
                force, saturation = np.array([force, saturation]) / (1 + m.alpha * I)
                R = f * m.gamma * (1 - np.exp(-(z + m.mu3) * tau)) / (z + m.mu3)
                others = z + m.mu2 - m.B + (z + m.mu3 - m.B) * R
                return (z + saturation) * (z + m.mu1 - m.B) + force * others

            counts = unstable_roots(characteristic, 2, 3)
            assert changes(counts) == expected and counts[4] == max(expected)
            if f == m.f:
                states = np.hstack([k * (1 + m.alpha * I) / m.beta, I, immune * I])
                edges = 1 + np.flatnonzero(np.diff(counts))
                lower, upper = (hopf_near(m.model, "tau", tau, states, j) for j in edges)
                assert lower.value < 5 < upper.value and lower.l1 < -0.1 < 0.1 < upper.l1
        rise = levels[1] / levels[0]  # bounds the price, since the window closes above f = 0.4
        assert rise.min() > 1 and rise.max() < 5
