"""Plots in one house style, typeset results, and explorers."""

from .branch_explorer import explore_branch
from .diagrams import plot_bifurcation, plot_stability_map
from .flows import plot_flows
from .formulas import show
from .simulation_explorer import explore
from .solutions import plot_phase, plot_solution
from .spectra import plot_multipliers, plot_roots, plot_switches
from .style import colours, use_style

__all__ = [
    "colours",
    "explore",
    "explore_branch",
    "plot_bifurcation",
    "plot_flows",
    "plot_multipliers",
    "plot_phase",
    "plot_roots",
    "plot_solution",
    "plot_stability_map",
    "plot_switches",
    "show",
    "use_style",
]
