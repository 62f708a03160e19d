"""CVXPY's conic data as a program, or as the dual of one."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._arrays import Floats, Matrix
from .._calls import Options
from .._program import Affine, Membership, Program

if TYPE_CHECKING:
    from .._core import Outcome

#: The dual is solved if it has under this share of the equalities that matrices would need.
_FEWER_ROWS = 0.5


@dataclass
class Cones:
    """The rows of the data, in Clarabel's order and layout."""

    dims: Any
    #: The first rows, which are equalities.
    zero: int

    def _groups(self) -> Iterator[tuple[str, list[tuple[int, list[float]]], Matrix]]:
        """Each kind, its cones, and the map from its rows to the entries that the program takes."""
        dims = self.dims
        for kind, size in (("zero", self.zero), ("nonnegative", dims.nonneg)):
            if size:
                yield kind, [(size, [])], sparse.eye_array(size)
        if dims.soc:
            ends = np.cumsum(dims.soc)
            rows = np.arange(1, ends[-1] + 1)
            rows[ends - 1] = ends - dims.soc
            yield "norm", [(size, []) for size in dims.soc], _picking(rows, np.ones(len(rows)))
        if dims.psd:
            whole = sparse.block_diag([_unpacking(order) for order in dims.psd])
            yield "psd", [(order**2, []) for order in dims.psd], whole
        if dims.exp:
            yield "exponential", [(3, [])] * dims.exp, sparse.eye_array(3 * dims.exp)
        powers = [[it, 1 - it] for it in dims.p3d] + [list(it) for it in getattr(dims, "pnd", [])]
        if powers:
            cones = [(len(it) + 1, it) for it in powers]
            yield "power", cones, sparse.eye_array(sum(size for size, _ in cones))

    def impose(self, program: Program, rows: Affine) -> Matrix:
        """Returns the map from the program's multipliers to those of the rows."""
        first, maps = 0, []
        for kind, cones, matrix in self._groups():
            own = rows[first : first + matrix.shape[1]]
            program.constraints.append(Membership(kind, own.mapped(matrix), cones))
            first += matrix.shape[1]
            maps.append(matrix.T)
        return sparse.block_diag(maps, format="csr") if maps else sparse.csr_array((0, 0))


def solve(program: Program, rows: Affine, cones: Cones, options: Options) -> Outcome:
    """Solves with ``rows`` in the cones. The outcome has a multiplier for each row."""
    if _suits_dual(program, rows, cones):
        outcome = _solve_dual(program, rows, cones, options)
        # The dual's lack of a solution does not say which way the program fails.
        if outcome["status"] == "converged":
            return outcome
    program = dataclasses.replace(program, constraints=[])
    back = cones.impose(program, rows)
    outcome = program.solve(options)
    if outcome["multipliers"] is not None:
        outcome["multipliers"] = back @ outcome["multipliers"]
    return outcome


def _suits_dual(program: Program, rows: Affine, cones: Cones) -> bool:
    """A matrix that is not a variable takes an equality an entry, and the dual one a variable."""
    dims = cones.dims
    is_self_dual = not (dims.exp or dims.p3d or getattr(dims, "pnd", []))
    if not dims.psd or not is_self_dual or program.terms or program.squares or program.quadratic:
        return False
    lengths = np.diff(rows.matrix.indptr)
    placed = np.unique(rows.matrix.indices[rows.matrix.indptr[:-1][lengths == 1]])
    return bool(program.size < _FEWER_ROWS * (len(rows) - len(placed)))


def _solve_dual(program: Program, rows: Affine, cones: Cones, options: Options) -> Outcome:
    """For the rows ``Mx + m``: minimise ``mᵀz`` subject to ``Mᵀz = c``, with ``z`` in the cones."""
    assert program.linear is not None
    dual, cost = Program(len(rows), Affine([rows.constants])), program.linear.matrix.toarray()[0]
    dual.require("zero", Affine(-rows.matrix.T, cost))
    Cones(cones.dims, 0).impose(dual, Affine.identity(len(rows))[cones.zero :])
    outcome = dual.solve(options)
    if outcome["status"] == "converged" and outcome["multipliers"] is not None:
        x = outcome["multipliers"][: program.size]
        outcome.update({"x": x, "multipliers": outcome["x"], "objective": float(cost @ x)})
    return outcome


def _picking(columns: Any, values: Floats) -> Matrix:
    return sparse.csr_array((values, columns, np.arange(len(columns) + 1)))


def _unpacking(order: int) -> Matrix:
    """From an upper triangle by columns, with √2 on the entries off the diagonal, to the matrix."""
    row, column = np.indices((order, order)).reshape(2, -1)
    high, low = np.maximum(row, column), np.minimum(row, column)
    return _picking(high * (high + 1) // 2 + low, np.where(row == column, 1, np.sqrt(0.5)))
