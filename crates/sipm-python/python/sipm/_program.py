"""What every entrance states: an objective and cones, in one vector of variables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from . import _core
from ._arrays import Floats, Indices, Matrix, Table
from ._calls import Call, Options

if TYPE_CHECKING:
    from ._core import Outcome


class Affine:
    """The vector ``Mx + constants``, for the program's variables ``x``."""

    def __init__(self, matrix: Matrix, constants: Floats | float = 0.0) -> None:
        given = matrix if sparse.issparse(matrix) else np.asarray(matrix)
        self.matrix = sparse.csr_array(given, dtype=np.float64)
        self.constants: Floats = np.zeros(self.matrix.shape[0]) + constants

    @classmethod
    def identity(cls, size: int) -> Affine:
        return cls(sparse.eye_array(size))

    @classmethod
    def stack(cls, parts: Sequence[Affine]) -> Affine:
        constants = np.concatenate([part.constants for part in parts])
        return cls(sparse.vstack([part.matrix for part in parts], format="csr"), constants)

    def __len__(self) -> int:
        return len(self.constants)

    def __getitem__(self, rows: slice | Indices | list[int]) -> Affine:
        return Affine(self.matrix[rows], self.constants[rows])

    def __add__(self, other: Affine | Floats | float) -> Affine:
        if isinstance(other, Affine):
            return Affine(self.matrix + other.matrix, self.constants + other.constants)
        return Affine(self.matrix, self.constants + other)

    def __neg__(self) -> Affine:
        return Affine(-self.matrix, -self.constants)

    def __sub__(self, other: Affine | Floats | float) -> Affine:
        return self + -other

    def mapped(self, matrix: Matrix) -> Affine:
        """``matrix`` times this vector."""
        matrix = sparse.csr_array(matrix)
        return Affine(matrix @ self.matrix, matrix @ self.constants)

    def scaled(self, factors: Floats | float) -> Affine:
        return self.mapped(sparse.diags_array(np.zeros(len(self)) + factors))

    def constant(self, *values: float) -> Affine:
        """Numbers, as a vector of the same variables."""
        return Affine(sparse.csr_array((len(values), self.matrix.shape[1])), np.array(values))

    def at(self, x: Floats) -> Floats:
        value: Floats = self.matrix @ x + self.constants
        return value

    @property
    def starts(self) -> Indices:
        return np.array(self.matrix.indptr, np.uintp)

    @property
    def columns(self) -> Indices:
        return np.array(self.matrix.indices, np.uintp)

    @property
    def values(self) -> Floats:
        return np.array(self.matrix.data)


class Loss(NamedTuple):
    """A loss of the extension, with its power, level or number of classes."""

    name: str
    parameter: float = 0.0


@dataclass
class Term:
    """``weight`` times a mean loss. It is in the objective unless a variable is its ``bound``."""

    loss: Loss
    table: Table
    #: For each linear model, its weights and then its intercept.
    models: Affine
    weight: float = 1.0
    bound: int | None = None
    #: Whether equal rows may be pooled, which adds a constant to the loss.
    pools: bool = False


@dataclass
class Function:
    """A term that Python computes, from its argument and a batch."""

    argument: Affine
    evaluate: Callable[[Floats, Indices | None], tuple[float, Floats]]
    hessian: Callable[[Floats, Indices | None], Floats] | None = None
    samples: int | None = None


class Membership(NamedTuple):
    """Entries in consecutive cones of one kind, each given by its size and its exponents."""

    kind: str
    entries: Affine
    cones: list[tuple[int, list[float]]]


@dataclass
class Program:
    """The objective is the sum of all its parts."""

    size: int
    linear: Affine | None = None
    #: One triangle of the ``P`` in ``xᵀPx/2``.
    quadratic: Affine | None = None
    norms: list[tuple[float, Affine]] = field(default_factory=list)
    squares: list[tuple[float, Affine]] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    function: Function | None = None
    constraints: list[Membership] = field(default_factory=list)
    start: list[float] | None = None

    def require(self, kind: str, entries: Affine, exponents: Sequence[float] = ()) -> None:
        """Puts entries in one cone. A norm's bound comes last, and a matrix comes whole."""
        if len(entries):
            self.constraints.append(Membership(kind, entries, [(len(entries), list(exponents))]))

    def require_between(self, entries: Affine, lower: Floats, upper: Floats) -> None:
        is_fixed = lower == upper
        fixed, low, high = (
            np.flatnonzero(it)
            for it in (is_fixed, ~is_fixed & (lower > -np.inf), ~is_fixed & (upper < np.inf))
        )
        if len(fixed):
            self.require("zero", entries[fixed] - lower[fixed])
        if len(low):
            self.require("nonnegative", entries[low] - lower[low])
        if len(high):
            self.require("nonnegative", -entries[high] + upper[high])

    def solve(self, options: Options, call: Call | None = None) -> Outcome:
        call, program, tables = call or Call(), self, [term.table for term in self.terms]
        if (function := self.function) is not None:
            hessian = function.hessian and call.relayed(function.hessian)
            function = replace(function, evaluate=call.relayed(function.evaluate), hessian=hessian)
            program = replace(self, function=function)
        return call.run(lambda switch: _core.solve(program, tables, options, switch))
