"""Many entries of an affine expression, as tables times short vectors. No table is written out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from .._arrays import Floats, Indices, Matrix, Table
from ._names import atom_name

#: Atoms that only move entries, by the names of their classes.
_SHUFFLES = {
    *("index", "special_index", "transpose", "reshape", "Promote", "broadcast_to", "conj"),
    *("Hstack", "Vstack", "Concatenate", "nonneg_wrap", "nonpos_wrap"),
}
#: Fewer rows than this do as well as cones.
LEAST_ROWS = 32


class NotTall(Exception):
    """The entries are no table times a short vector."""


class _Mixed(Exception):
    """The entries have to be taken in groups, by these labels."""

    def __init__(self, labels: Indices) -> None:
        self.labels = labels


class Part(NamedTuple):
    """``factors * (table @ v)``, or without a table, ``factors * v`` for a scalar."""

    table: Matrix | None
    v: cp.Expression
    factors: Any


@dataclass
class Tall:
    count: int
    parts: list[Part]
    constants: Any = 0.0

    def __add__(self, other: Tall) -> Tall:
        parts = list(self.parts)
        for part in other.parts:
            twin = next((at for at, own in enumerate(parts) if _are_twins(own, part)), None)
            if twin is None:
                parts.append(part)
            else:
                parts[twin] = part._replace(factors=parts[twin].factors + part.factors)
        return Tall(self.count, parts, self.constants + other.constants)

    def times(self, factors: Any) -> Tall:
        factors = collapsed(factors)
        parts = [part._replace(factors=part.factors * factors) for part in self.parts]
        return replace(self, parts=parts, constants=self.constants * factors)

    @property
    def tables(self) -> list[Part]:
        return [part for part in self.parts if part.table is not None]

    def design(self) -> tuple[Table, cp.Expression]:
        """One table, and its weights followed by its intercept. Several tables are copied into it."""
        (table, v, factors), *others = self.tables
        scalars = [part for part in self.parts if part.table is None]
        if others or not np.all(factors):
            blocks = [_rows_times(part.table, part.factors) for part in self.tables]
            is_sparse = any(sparse.issparse(block) for block in blocks)
            table = (
                sparse.hstack([*map(sparse.csr_array, blocks)]) if is_sparse else np.hstack(blocks)
            )
            v, factors = cp.hstack([part.v for part in self.tables]), 1.0
        design, level = Table(table), 1.0
        if np.ndim(factors):
            design.factors = np.array(factors)
        else:
            level = factors
        weights, intercept = [v if level == 1 else level * v], cp.Constant(0.0)
        for part in scalars:
            ratios = collapsed(part.factors / factors * level)
            if np.ndim(ratios):
                design.extra.append(ratios)
                weights.append(part.v)
            else:
                intercept = intercept + ratios * part.v
        if np.any(self.constants):
            design.offsets = np.zeros(self.count) + self.constants
        return design, cp.hstack([*weights, intercept])

    def shortened(self) -> cp.Expression:
        """A short vector with the same 2-norm, from the triangle of a QR factorisation."""
        v = cp.hstack([*(part.v for part in self.parts), 1.0])
        triangle, step = np.zeros((0, v.size)), max(4096, 4 * v.size)
        ones = np.ones((self.count, 1))
        columns = [(ones if it.table is None else it.table, it.factors) for it in self.parts]
        for first in range(0, self.count, step):
            rows = slice(first, first + step)
            block = [
                _dense(table[rows]) * np.broadcast_to(factors, self.count)[rows, None]
                for table, factors in [*columns, (ones, self.constants)]
            ]
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, np.hstack(block)]), mode="r"))
        return triangle @ v


def blocks(expression: cp.Expression) -> list[tuple[Indices, Tall]]:
    """All entries in groups, each with its places in row-major order. Raises ``NotTall``."""
    if not expression.is_affine():
        raise NotTall
    found, waiting = [], [np.arange(expression.size)]
    while waiting:
        places = waiting.pop()
        if len(places) < LEAST_ROWS:
            raise NotTall
        try:
            tall = entries(expression, places)
        except _Mixed as mixed:
            order = np.argsort(mixed.labels, kind="stable")
            waiting += np.split(places[order], np.flatnonzero(np.diff(mixed.labels[order])) + 1)
            continue
        found.append((places, tall if tall.tables else _tabled(tall)))
    return sorted(found, key=lambda block: block[0][0])


def _tabled(tall: Tall) -> Tall:
    """Scalars times columns, as in ``slope * x + level``."""
    if not tall.parts:
        raise NotTall
    table = np.column_stack([np.broadcast_to(part.factors, tall.count) for part in tall.parts])
    return replace(tall, parts=[Part(table, cp.hstack([part.v for part in tall.parts]), 1.0)])


def entries(node: cp.Expression, places: Indices) -> Tall:
    count, kind = len(places), atom_name(node)
    if node.is_constant():
        return Tall(count, [], collapsed(value_of(node).ravel()[places]))
    if node.size == 1 or not np.ndim(collapsed(places)):
        return Tall(count, [Part(None, _entry(node, places[0]), 1.0)])
    if (found := sources(node)) is not None:
        starts = np.cumsum([0] + [arg.size for arg in node.args])
        number = _one(np.searchsorted(starts, found[places], side="right") - 1)
        return entries(node.args[number], found[places] - starts[number])

    def of(arg: cp.Expression) -> Tall:
        return entries(arg, places if arg.shape == node.shape else spread(arg, node)[places])

    if kind == "AddExpression":
        return sum(map(of, node.args[1:]), of(node.args[0]))
    if kind == "NegExpression":
        return of(node.args[0]).times(-1.0)
    if kind == "multiply":
        constant, other = node.args if node.args[0].is_constant() else node.args[::-1]
        return of(other).times(of(constant).constants)
    if kind == "DivExpression":
        return of(node.args[0]).times(1 / of(node.args[1]).constants)
    if kind == "MulExpression" and (product := _product(node, places)) is not None:
        return Tall(count, [product])
    if 2 * node.size > count:
        raise NotTall
    picking = sparse.csr_array((np.ones(count), places, np.arange(count + 1)), (count, node.size))
    return Tall(count, [Part(picking, flat(node), 1.0)])


def _product(node: cp.Expression, places: Indices) -> Part | None:
    left, right = node.args
    vector: Callable[[int], cp.Expression]
    if left.is_constant() and left.ndim == 2 and right.ndim in (1, 2):
        rows, columns = np.divmod(places, node.size // left.shape[0])
        table, vector = left.value, lambda at: right[:, at] if right.ndim == 2 else right
    elif right.is_constant() and right.ndim == 2 and left.ndim in (1, 2):
        columns, rows = np.divmod(places, right.shape[1])
        table, vector = right.value.T, lambda at: left[at] if left.ndim == 2 else left
    else:
        return None
    v = vector(_one(columns))
    table = sparse.csr_array(table) if sparse.issparse(table) else np.asarray(table)
    is_whole = len(rows) == table.shape[0] and np.array_equal(rows, np.arange(len(rows)))
    return Part(table if is_whole else table[rows], v, 1.0)


def sources(node: cp.Expression) -> Indices | None:
    """If it only moves entries: where each comes from, among those of all its arguments."""
    if atom_name(node) not in _SHUFFLES:
        return None
    numbered, first = [], 0
    for arg in node.args:
        numbered.append(np.arange(first, first + arg.size).reshape(arg.shape))
        first += arg.size
    return np.asarray(node.numeric(numbered)).astype(np.intp).ravel()


def spread(arg: cp.Expression, node: cp.Expression) -> Indices:
    """The entry of ``arg`` that broadcasting puts in each of ``node``."""
    return np.broadcast_to(np.arange(arg.size).reshape(arg.shape), node.shape).ravel()


def value_of(constant: cp.Expression) -> Floats:
    return np.asarray(_dense(constant.value), dtype=np.float64).reshape(constant.shape)


def flat(node: cp.Expression) -> cp.Expression:
    return node if node.ndim == 1 else cp.reshape(node, (node.size,), order="C")


def collapsed(values: Any) -> Any:
    """One number if all are the same."""
    return values if np.ndim(values) == 0 or (values != values[0]).any() else values[0]


def _entry(node: cp.Expression, place: int) -> cp.Expression:
    while node.ndim and (found := sources(node)) is not None and len(node.args) == 1:
        node, place = node.args[0], found[place]
    return flat(node)[int(place)] if node.ndim else node


def _one(labels: Indices) -> int:
    if np.ndim(collapsed(labels)):
        raise _Mixed(labels)
    return int(labels[0])


def _are_twins(first: Part, second: Part) -> bool:
    return first.v is second.v and same_table(first.table, second.table)


def same_table(first: Matrix | None, second: Matrix | None) -> bool:
    if first is second or first is None or second is None:
        return first is second
    if first.shape != second.shape or sparse.issparse(first) != sparse.issparse(second):
        return False
    return not (first != second).nnz if sparse.issparse(first) else np.array_equal(first, second)


def _rows_times(table: Matrix, factors: Any) -> Matrix:
    factors = np.broadcast_to(factors, table.shape[0])
    return (
        sparse.diags_array(factors) @ table if sparse.issparse(table) else factors[:, None] * table
    )


def _dense(matrix: Matrix) -> Any:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
