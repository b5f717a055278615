"""Results as formulas: thresholds, stability criteria, and checks of printed algebra."""

from .centre import centre_manifold
from .checks import Checks
from .equivalence import equivalent
from .hurwitz import routh_hurwitz
from .reproduction import next_generation, reproduction_number
from .switches import beretta_kuang

__all__ = [
    "Checks",
    "beretta_kuang",
    "centre_manifold",
    "equivalent",
    "next_generation",
    "reproduction_number",
    "routh_hurwitz",
]
