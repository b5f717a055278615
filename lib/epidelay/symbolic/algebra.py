"""Exact algebra that stays quick: nothing here calls ``simplify``."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ..model import Model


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


def tidy(model: Model, formula: sp.Expr) -> sp.Expr:
    """Factorise, turning each bracket so that it is positive at the model's parameters."""
    factors = []
    for factor in sp.Mul.make_args(sp.factor(formula)):
        base, power = factor.as_base_exp()
        negative = base.is_Add and power.is_Integer and (value(model, base) or 0) < 0
        factors += [sp.S.NegativeOne**power, (-base) ** power] if negative else [factor]
    return sp.Mul(*factors)


def stand_ins(
    matrix: sp.Matrix, split: Callable[[sp.Expr], tuple[sp.Expr, ...]]
) -> tuple[sp.Matrix, dict[sp.Dummy, sp.Expr]]:
    """Put a new symbol for each part of each entry; return the matrix, and the way back."""
    symbols: dict[sp.Expr, sp.Dummy] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        number, rest = part.as_coeff_Mul(rational=True)
        return part if part.is_Rational else number * symbols.setdefault(rest, sp.Dummy())

    hidden = matrix.applyfunc(lambda entry: sp.Add(*map(hide, split(entry))))
    return hidden, {symbol: part for part, symbol in symbols.items()}


def determinant(matrix: sp.Matrix) -> sp.Expr:
    """Return a determinant in terms of the entries, which are left as they are."""
    hidden, back = stand_ins(matrix, lambda entry: (entry,))
    ring = DomainMatrix.from_Matrix(hidden)
    return (-1) ** matrix.rows * ring.domain.to_sympy(ring.charpoly()[-1]).xreplace(back)


def solve_linear(matrix: sp.Matrix, right: sp.Matrix) -> sp.Matrix:
    """Solve a linear system, one irreducible block of unknowns at a time."""
    solution = sp.zeros(*right.shape)
    for rows in matrix.strongly_connected_components():
        block, known = matrix[rows, rows], (right - matrix * solution)[rows, :]
        for column in range(right.cols):
            for k, row in enumerate(rows):  # Cramer's rule
                replaced = block.as_mutable().copy()
                replaced[:, k] = known[:, column]
                solution[row, column] = sp.factor(determinant(replaced) / determinant(block))
    return solution


def jacobian(column: sp.Matrix, variables: Sequence[sp.Symbol]) -> sp.Matrix:
    """Differentiate with every symbol real, and so that x^a has a derivative at x = 0."""
    real = {s: sp.Dummy(real=True) for s in {*column.free_symbols, *variables}}
    matrix = column.xreplace(real).jacobian([real[x] for x in variables])
    if any(not power.exp.is_number for power in matrix.atoms(sp.Pow)):
        matrix = matrix.applyfunc(lambda entry: sp.powsimp(entry, combine="exp", deep=True))
    return matrix.xreplace({dummy: s for s, dummy in real.items()})


def substitute(model: Model, formula: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """Substitute, and decide each 0^a by the sign that a has at the model's parameters."""
    return formula.xreplace(values).replace(
        lambda part: part.is_Pow and part.base == 0,
        lambda part: sp.S.Zero ** sp.sign(model.evaluate(part.exp)),
    )
