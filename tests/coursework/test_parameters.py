"""Each assignment's phenomenon exists for 200 IDs, by formulas written out here by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

import epidelay as ed
import epidelay.coursework as cw
from epidelay.coursework.models import RANGES

IDS = [f"{k:07}" for k in range(100)] + [f"é{k}x" for k in range(100)]


def everyone(assignment):
    sets = [dict(cw.model(assignment, student).parameters) for student in IDS]
    assert len({tuple(values.values()) for values in sets}) == len(IDS)
    return [SimpleNamespace(**values) for values in sets]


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


def test_stage_structure_loses_stability_and_regains_it():
    tau = np.array([[2], [7], [13], [22]])  # the first three are in the figure
    for m in everyone("stage-structure"):
        i = np.roots(
            np.polymul([m.c1, m.b2], [m.beta1, m.b1 - m.a]) - [0, 0, m.a * m.beta1]
        ).max()
        assert m.a < m.b1 and i > 0

        def characteristic(z, m=m, i=i):
            host = (z + 1) * (z + m.b1 + m.beta1 * i) - m.a
            infection = m.beta1 * i * (m.b2 + m.c1 * i) * (z + 1)
            return (z + m.c1 * i * np.exp(-z * tau)) * host + infection

        assert list(unstable_roots(characteristic, 3, 1)) == [0, 2, 0, 2]


def test_maturation_has_one_window_which_the_parasite_narrows():
    T = np.arange(1.0, 36)[:, None]
    for m in everyone("maturation"):
        rho, widths = 1 - (m.d + m.gamma) / m.mu, []
        for f in (m.f, 0):
            x, births = np.log(m.b * (1 - f * rho) / m.d) - m.d1 * T, m.d / (1 - f * rho)
            assert x.min() > 0

            def characteristic(z, m=m, f=f, x=x, births=births, rho=rho):
                late = np.exp(-z * T)
                host = z + m.d + (m.d * x - births) * late
                return (z + m.mu * rho) * host + m.mu * rho**2 * f * births * late

            counts = unstable_roots(characteristic, 2, 0.8)
            assert changes(counts) == [0, 2, 0] and counts[9] == 2
            widths.append(counts.sum())
        assert widths[0] < widths[1]


def test_vertical_transmission_has_a_window_that_failed_immunity_closes():
    tau = np.arange(1.0, 16)[:, None]
    for m in everyone("vertical-transmission"):
        for f, expected in [(m.f, [0, 2, 0]), (0.3, [0])]:
            k = m.gamma + m.mu2 - m.B * m.p
            immune = f * m.gamma * (1 - np.exp(-m.mu3 * tau)) / m.mu3
            deaths = (m.mu1 - m.B) * k / m.beta
            I = (m.A - deaths) / (m.alpha * deaths + m.mu2 - m.B + (m.mu3 - m.B) * immune)
            assert I.min() > 0

            def characteristic(z, m=m, f=f, k=k, I=I):
                force, saturation = np.array([m.beta, m.alpha * k])[:, None, None] * I
                force, saturation = np.array([force, saturation]) / (1 + m.alpha * I)
                R = f * m.gamma * (1 - np.exp(-(z + m.mu3) * tau)) / (z + m.mu3)
                others = z + m.mu2 - m.B + (z + m.mu3 - m.B) * R
                return (z + saturation) * (z + m.mu1 - m.B) + force * others

            counts = unstable_roots(characteristic, 2, 3)
            assert changes(counts) == expected and counts[4] == max(expected)


def test_the_upper_hopf_point_is_subcritical_in_the_least_favourable_corner():
    ranges = RANGES["vertical-transmission"]
    corner = {name: ranges[name][0] for name in ("beta", "gamma", "f")}
    corner |= {name: ranges[name][1] for name in ("B", "alpha")}
    model = cw.model("vertical-transmission", "1").with_parameters(**corner)
    state = max(ed.equilibria(model), key=lambda state: state["I"])
    lower, upper = ed.follow_equilibrium(state, "tau", (1, 15)).hopf_points
    assert lower.l1 < -0.1 and upper.l1 > 0.1
