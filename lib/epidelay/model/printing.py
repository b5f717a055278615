"""Turn SymPy expressions into Python source, for NumPy or Numba to run."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy
import sympy as sp
from sympy.printing.numpy import NumPyPrinter


class _Printer(NumPyPrinter):
    def _print_Float(self, number: sp.Float) -> str:
        # SymPy's fifteen digits would lose the last bits.
        return repr(float(number)).replace("inf", "numpy.inf")

    _print_Rational = _print_Half = _print_Float

    def _print_Integer(self, number: sp.Integer) -> str:
        return str(number) if abs(number) < 2**31 else self._print_Float(number)

    def _pairwise(self, name: str, expr: sp.Expr) -> str:
        return reduce(lambda a, b: f"numpy.{name}({a}, {b})", map(self._print, expr.args))

    def _print_Min(self, expr: sp.Expr) -> str:
        return self._pairwise("minimum", expr)

    def _print_Max(self, expr: sp.Expr) -> str:
        return self._pairwise("maximum", expr)

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        return f"numpy.heaviside({self._print(expr.args[0])}, 0.5)"


def source(expr: sp.Expr) -> str:
    """Return Python source for an expression. It calls functions as ``numpy.exp``."""
    return str(_Printer({"order": "none"}).doprint(expr))


def as_function(
    expressions: Sequence[sp.Expr], *groups: Sequence[sp.Symbol]
) -> Callable[..., list[Any]]:
    """Compile expressions to a function that takes one sequence per group of symbols."""
    shared, reduced = sp.cse(list(expressions), order="none")
    lines = [f"def function({', '.join(f'group{k}' for k in range(len(groups)))}):"]
    lines += [f"[{', '.join(map(str, group))}] = group{k}" for k, group in enumerate(groups)]
    lines += [f"{name} = {source(expr)}" for name, expr in shared]
    lines += [f"return [{', '.join(map(source, reduced))}]"]
    namespace: dict[str, Any] = {"numpy": numpy}
    exec("\n    ".join(lines), namespace)  # source that we printed, never text that was typed
    return namespace["function"]
