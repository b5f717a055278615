"""Simulation, equilibria, characteristic roots, continuation and cycles."""

from .branches import Branch, follow_equilibrium
from .curves import Curve, CurvePoint, follow_fold, follow_hopf
from .cycle import Cycle
from .cycles import CycleBranch, CyclePoint, follow_cycles
from .equilibria import equilibria, equilibrium
from .hopf import HopfPoint, SpecialPoint, hopf_point
from .simulate import Solution, simulate
from .states import Equilibrium, characteristic_roots

__all__ = [
    "Branch",
    "Curve",
    "CurvePoint",
    "Cycle",
    "CycleBranch",
    "CyclePoint",
    "Equilibrium",
    "HopfPoint",
    "Solution",
    "SpecialPoint",
    "characteristic_roots",
    "equilibria",
    "equilibrium",
    "follow_cycles",
    "follow_equilibrium",
    "follow_fold",
    "follow_hopf",
    "hopf_point",
    "simulate",
]
