"""Exact algebra that stays quick: nothing here calls ``simplify``."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ..model import Model
from ..model.calculus import differentiate
from ..model.patience import TooHard, patience

MAX_TERMS = 600


def exact(formula: Any) -> Any:
    """Write each float as the fraction that it prints as: 0.1 becomes 1/10."""
    return formula.xreplace({x: sp.Rational(repr(float(x))) for x in formula.atoms(sp.Float)})


def value(model: Model, formula: Any) -> Any:
    """Return a formula's value at the model's parameters, or None unless it is real."""
    try:
        result = model.evaluate(formula)
    except (ValueError, TypeError):  # it has other symbols in it, or divides by zero
        return None
    return None if np.any(abs(result.imag) > 1e-12 * abs(result)) else result.real


def _terms(formula: sp.Expr) -> int:
    """Bound the number of terms that multiplying out would give."""
    if formula.is_Add or formula.is_Mul:
        return (sum if formula.is_Add else math.prod)(map(_terms, formula.args))
    if formula.is_Pow and formula.exp.is_Integer:
        power = abs(int(formula.exp))
        return math.comb(_terms(formula.base) + power - 1, power)
    return 1


def factorised(formula: sp.Expr) -> sp.Expr:
    """Factorise, unless that would mean multiplying out something large."""
    if sp.count_ops(formula) > MAX_TERMS:
        return formula
    bases = (part.as_base_exp()[0] for part in sp.Mul.make_args(sp.together(formula)))
    return sp.factor(formula) if max(map(_terms, bases)) <= MAX_TERMS else formula


def tidy(model: Model, formula: sp.Expr) -> sp.Expr:
    """Factorise if that is shorter, turning each bracket to be positive at the parameters."""
    factors = []
    for factor in sp.Mul.make_args(min(factorised(formula), formula, key=sp.count_ops)):
        base, power = factor.as_base_exp()
        negative = base.is_Add and power.is_Integer and (value(model, base) or 0) < 0
        factors += [sp.S.NegativeOne**power, (-base) ** power] if negative else [factor]
    return sp.Mul(*factors)


def determinant(matrix: sp.Matrix) -> sp.Expr:
    """Return a determinant in terms of the entries, which are left as they are."""
    symbols = {entry: sp.Dummy() for entry in matrix.values() if not entry.is_Rational}
    hidden = DomainMatrix.from_Matrix(matrix.applyfunc(lambda entry: symbols.get(entry, entry)))
    result = (-1) ** matrix.rows * hidden.domain.to_sympy(hidden.charpoly()[-1])
    return result.xreplace({symbol: entry for entry, symbol in symbols.items()})


def solve(equations: Any, unknowns: Any, **options: bool) -> list[Any]:
    """Return the solutions that SymPy finds in a few seconds, which may be none."""
    try:
        with patience("Solving", ""):
            return sp.solve(equations, unknowns, simplify=False, **options)
    except (NotImplementedError, TooHard):
        return []


def solve_linear(matrix: sp.Matrix, right: sp.Matrix) -> sp.Matrix:
    """Solve a linear system, one irreducible block of unknowns at a time."""
    solution = sp.zeros(*right.shape)
    for rows in matrix.strongly_connected_components():
        block, known = matrix[rows, rows], (right - matrix * solution)[rows, :]
        for column in range(right.cols):
            for k, row in enumerate(rows):  # Cramer's rule
                replaced = block.as_mutable().copy()
                replaced[:, k] = known[:, column]
                solution[row, column] = factorised(determinant(replaced) / determinant(block))
    return solution


def jacobian(column: sp.Matrix, variables: Sequence[sp.Symbol]) -> sp.Matrix:
    """Differentiate a column by each variable, with every symbol taken to be real."""
    real = {s: sp.Dummy(real=True) for s in {*column.free_symbols, *variables}}
    rows = [[differentiate(f, real[x]) for x in variables] for f in column.xreplace(real)]
    return sp.Matrix(rows).xreplace({dummy: s for s, dummy in real.items()})


def substitute(model: Model, formula: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """Substitute, and let the model's parameters decide each 0^a, min, max and corner."""

    def decide(part: sp.Expr) -> sp.Expr:
        numbers = [value(model, arg) for arg in part.args]
        if None in numbers:
            return part
        if isinstance(part, sp.Min | sp.Max):
            return part.args[numbers.index((min if part.func is sp.Min else max)(numbers))]
        return part.func(*(sp.sign(number) for number in numbers[: 1 + part.is_Pow]))

    corners = (sp.Min, sp.Max, sp.Heaviside)
    return formula.xreplace(values).replace(
        lambda part: isinstance(part, corners) or (part.is_Pow and part.base == 0), decide
    )
