"""Fill Numba's and Matplotlib's caches once, before notebooks run side by side."""

import matplotlib.font_manager  # noqa: F401 (importing it builds the font cache)

import epidelay as ed

ed.simulate(ed.Model({"x": "-x(t - 1)"}), history=1.0, t_end=3)(2.5)
