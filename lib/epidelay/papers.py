"""The models of the book's four papers, with their named parameter sets."""

from collections.abc import Mapping
from typing import Any

from .model import Model
from .model.names import suggestion

__all__ = ["maturation", "stage_caution", "stage_structure", "vaccination", "vertical"]


def _choose(sets: Mapping[Any, dict[str, float]], name: Any) -> dict[str, float]:
    if name not in sets:
        advice = suggestion(str(name), map(str, sets))
        raise ValueError(f"There is no parameter set {name!r}. {advice}")
    return sets[name]


def vaccination(case: str = "backward") -> Model:
    """Long and Xiang's SEIV model. It has no delay: tau is the treatment rate.

    The paper gives no numbers, so the sets are the book's own: "forward" and "backward"
    for the bifurcation at R0 = 1, and "oscillating" for two Hopf points in tau.

    Examples
    --------
    >>> import epidelay as ed
    >>> ed.papers.vaccination("forward").states
    ('S', 'V', 'E', 'I')
    """
    sets = {
        "forward": dict(beta=1, alpha=1, tau=0.5),
        "backward": dict(beta=0.2, alpha=50, tau=0.25),
        "oscillating": dict(beta=1, alpha=10, tau=0.6),
    }
    return Model(
        {
            "S": "(1 - b)*A - beta*S*I*(1 + alpha*I) - mu*S + omega*V - (1 - p)*mu*I",
            "V": "b*A - mu*V - omega*V + tau*I",
            "E": "beta*S*I*(1 + alpha*I) - mu*E - sigma*E",
            "I": "sigma*E - tau*I - p*mu*I",
        },
        dict(A=0.01, mu=0.01, b=0.5, p=0.5, omega=0.05, sigma=2) | _choose(sets, case),
    )


def _stage_model(incidence: str, case: str) -> Model:
    names = ("a", "b1", "b2", "b3", "alpha1", "beta1", "delta1", "gamma1", "tau")
    sets = {
        "paper": (0.4, 0.6, 2.5, 0.6, 0.001, 1, 0.1, 0.5, 10),
        "endemic": (0.1, 0.2, 1, 0.6, 1, 2, 0.4, 0.4, 10),
        "growing": (0.4, 0.2, 1.6, 0.6, 0.01, 0.4, 0.4, 0.4, 10),
    }
    return Model(
        {
            "j": "1 + s + i + r - j",
            "s": f"a*j - b1*s - {incidence} + delta1*r",
            "i": f"{incidence} - b2*i",
            "r": "gamma1*i - b3*r",
        },
        _choose({key: dict(zip(names, row, strict=True)) for key, row in sets.items()}, case),
    )


def stage_structure(case: str = "endemic") -> Model:
    """Zhang and Jia's rescaled model with juveniles and adults.

    The set "paper" is the paper's example, with R0 < 1. The book adds "endemic", which
    meets the paper's assumptions, and "growing", in which births outrun natural deaths.

    Examples
    --------
    >>> import epidelay as ed
    >>> ed.papers.stage_structure("paper").parameters["b2"]
    2.5
    """
    return _stage_model("beta1*s*i(t - tau)/(1 + alpha1*i(t - tau))", case)


def stage_caution() -> Model:
    """The book's variant of ``stage_structure``: infection is instant, and caution is late.

    Examples
    --------
    >>> import epidelay as ed
    >>> ed.papers.stage_caution().equations["i"]
    -b2*i + beta1*i*s/(alpha1*i(t - tau) + 1)
    """
    model = _stage_model("beta1*s*i/(1 + alpha1*i(t - tau))", "endemic")
    return model.with_parameters(alpha1=20, tau=2)


def maturation(case: str = "a") -> Model:
    """Chi, Qu and Wei's SIS model with maturation time T, and their sets "a" and "b".

    Examples
    --------
    >>> import epidelay as ed
    >>> ed.papers.maturation("a").delays
    (T,)
    """
    sets = {"a": dict(b=12, d1=0.1), "b": dict(b=16, d1=0.3)}
    return Model(
        {
            "I": "mu*(N - I)*I/N - (d + epsilon + gamma)*I",
            "N": "b*exp(-d1*T - a*N(t - T))*N(t - T) - d*N - epsilon*I",
        },
        dict(mu=6, d=0.1, epsilon=0.1, gamma=3.5, a=10, T=2.5) | _choose(sets, case),
    )


def vertical(example: int = 2) -> Model:
    """Zhang and Jia's SIRS model with vertical transmission, and their examples 1 and 2.

    Immunity lasts for the time tau. The paper's q is written as 1 - p.

    Examples
    --------
    >>> import epidelay as ed
    >>> ed.papers.vertical(1).parameters["gamma"]
    10.0
    """
    incidence, waning = "beta*S*I/(1 + alpha*I)", "gamma*exp(-mu3*tau)*I(t - tau)"
    return Model(
        {
            "S": f"A - (mu1 - B)*S + B*(1 - p)*I + B*R - {incidence} + {waning}",
            "I": f"{incidence} + B*p*I - (gamma + mu2)*I",
            "R": f"gamma*I - mu3*R - {waning}",
        },
        dict(A=0.2, mu1=0.1, mu2=0.2, mu3=0.1, beta=4, alpha=1, B=0.0001, p=0.8, tau=5)
        | _choose({1: dict(gamma=10), 2: dict(gamma=5)}, example),
    )
