"""Thresholds, stability switches and cycles of epidemic models with delay."""

from . import display, model, numeric, papers, symbolic
from .display import *  # noqa: F403
from .model import *  # noqa: F403
from .numeric import *  # noqa: F403
from .symbolic import *  # noqa: F403

__all__ = [*model.__all__, *numeric.__all__, *symbolic.__all__, *display.__all__, "papers"]
