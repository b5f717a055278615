"""Simulation, equilibria, characteristic roots, continuation and cycles."""

from .branches import Branch, follow_equilibrium
from .equilibria import equilibria, equilibrium
from .hopf import HopfPoint, SpecialPoint, hopf_point
from .states import Equilibrium, characteristic_roots

__all__ = [
    "Branch",
    "Equilibrium",
    "HopfPoint",
    "SpecialPoint",
    "characteristic_roots",
    "equilibria",
    "equilibrium",
    "follow_equilibrium",
    "hopf_point",
]
