"""Plots in one house style, typeset results, and explorers."""

from .flows import plot_flows
from .formulas import show
from .style import colours, use_style

__all__ = ["colours", "plot_flows", "show", "use_style"]
