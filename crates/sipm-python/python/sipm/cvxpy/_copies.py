"""CVXPY squares an expression through a copy of it: a new variable, and an equality.

Where the expression is a shifted variable, as in the distance to a given matrix, the copy is taken out
again. That leaves the solver a diagonal on the variable itself, which its cones absorb.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .._calls import Options
from .._program import Affine, Program
from . import _conic

if TYPE_CHECKING:
    from .._core import Outcome


def solve(program: Program, rows: Affine, cones: _conic.Cones, options: Options) -> Outcome:
    """As ``_conic.solve``."""
    if program.quadratic is None or program.linear is None or program.terms:
        return _conic.solve(program, rows, cones, options)
    matrix, triangle, size = rows.matrix, program.quadratic.matrix, program.size
    curvatures, links = triangle.diagonal(), sparse.tril(triangle, -1)
    is_copy = (curvatures > 0) & (np.bincount(matrix.indices, minlength=size) == 1)
    is_copy[np.r_[links.row, links.col, program.linear.matrix.indices]] = False
    pairs = np.flatnonzero(np.diff(matrix.indptr)[: cones.zero] == 2)
    places = matrix.indptr[pairs, None] + [0, 1]
    is_own = is_copy[matrix.indices[places]] & (matrix.data[places] != 0)
    is_own &= is_own.sum(axis=1, keepdims=True) == 1
    if not is_own.any():
        return _conic.solve(program, rows, cones, options)

    dropped, places = pairs[is_own.any(axis=1)], places[is_own]
    copies, slopes = matrix.indices[places], matrix.data[places]
    values = Affine.identity(size)[copies] - rows[dropped].scaled(1 / slopes)
    # The row's own entry must cancel exactly.
    values.matrix.data[np.isin(values.matrix.indices, copies)] = 0
    rest = triangle - sparse.csr_array((curvatures[copies], (copies, copies)), triangle.shape)
    squares = [(0.5, values.scaled(np.sqrt(curvatures[copies])))]
    reduced = replace(program, quadratic=Affine(rest) if rest.nnz else None, squares=squares)
    kept = np.setdiff1d(np.arange(len(rows)), dropped)
    outcome = _conic.solve(
        reduced, rows[kept], replace(cones, zero=cones.zero - len(dropped)), options
    )

    multipliers = np.zeros(len(rows))
    if (x := outcome["x"]) is not None:
        x[copies] = values.at(x)
        multipliers[dropped] = curvatures[copies] * x[copies] / slopes
    if outcome["multipliers"] is not None:
        multipliers[kept] = outcome["multipliers"]
        outcome["multipliers"] = multipliers
    return outcome
