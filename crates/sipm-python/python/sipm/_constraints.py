"""Constraints on the variables of ``minimize``, and on the coefficients of an estimator."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint

from ._arrays import Floats, Indices, Matrix, compressed, floats, vector
from ._program import Affine, Program

#: Positions, a slice, a mask or, for an estimator, the names of features.
Selection: TypeAlias = Any
Select: TypeAlias = Callable[[Selection], Affine]


@dataclass(eq=False)
class Linear:
    """``lb <= Σ weight·x[key] <= ub``, where a key is a position or a feature's name.

    >>> Linear({"radio": 1, "print": -1}, lb=0).ub
    inf
    """

    weights: Mapping[Any, float]
    lb: float = -math.inf
    ub: float = math.inf


@dataclass(eq=False)
class Cone:
    """A set that holds the vector ``v = A @ x[of] + b``. By default that is ``x`` itself."""

    _: KW_ONLY
    of: Selection = None
    A: Matrix = None
    b: ArrayLike = 0.0

    def _vector(self, select: Select) -> Affine:
        name, entries = type(self).__name__, select(slice(None) if self.of is None else self.of)
        if self.A is not None:
            entries = entries.mapped(_matrix(self.A, f"A of {name}", len(entries)))
        if not len(entries):
            raise ValueError(f"{name} has no entries")
        return entries + vector(self.b, f"b of {name}", len(entries))

    def _state(self, program: Program, v: Affine) -> None:
        raise NotImplementedError


@dataclass(eq=False)
class Norm(Cone):
    """``‖v‖ <= ub`` in the norm of order 1, 2 or ``inf``, for ``v = A @ x[of] + b``.

    >>> import sipm
    >>> found = sipm.minimize(lambda x: (-x.sum(), -np.ones(2)), [0, 0], jac=True,
    ...                       constraints=[sipm.Norm(1)])
    >>> found.x.round(4)
    array([0.7071, 0.7071])
    """

    ub: float
    ord: float = 2

    def _state(self, program: Program, v: Affine) -> None:
        (bound,) = vector(self.ub, "ub of Norm", 1, allows_infinity=True)
        if self.ord not in (1, 2, math.inf) or bound < 0:
            raise ValueError(f"Norm needs ub >= 0 and an ord of 1, 2 or inf, but is {self!r}")
        if self.ord == math.inf or bound in (0, math.inf):
            program.require_between(v, np.full(len(v), -bound), np.full(len(v), bound))
        else:
            kind = "norm1" if self.ord == 1 else "norm"
            program.require(kind, Affine.stack([v, v.constant(bound)]))


@dataclass(eq=False)
class SecondOrder(Cone):
    """``‖v[1:]‖₂ <= v[0]``, for ``v = A @ x[of] + b``."""

    def _state(self, program: Program, v: Affine) -> None:
        program.require("norm" if len(v) > 1 else "nonnegative", v[np.roll(np.arange(len(v)), -1)])


@dataclass(eq=False)
class Exponential(Cone):
    """``v[1]·exp(v[0]/v[1]) <= v[2]`` with ``v[1] > 0``, for ``v = A @ x[of] + b``."""

    def _state(self, program: Program, v: Affine) -> None:
        if len(v) != 3:
            raise ValueError(f"Exponential has {len(v)} entries, but 3 are expected")
        program.require("exponential", v)


@dataclass(eq=False)
class Power(Cone):
    """``‖v[k:]‖₂ <= ∏ v[i]**exponents[i]``, for k positive exponents that are scaled to sum to 1."""

    exponents: ArrayLike

    def _state(self, program: Program, v: Affine) -> None:
        exponents = floats(self.exponents, "exponents of Power").ravel()
        if not 0 < len(exponents) < len(v) or exponents.min() <= 0:
            raise ValueError(f"Power needs from 1 to {len(v) - 1} positive exponents")
        program.require("power", v, exponents.tolist())


@dataclass(eq=False)
class PSD(Cone):
    """``v = A @ x[of] + b``, as a square matrix, is symmetric and positive semidefinite.

    ``order`` is only a check on its size. ``trace``, if given, fixes its trace.

    >>> import sipm
    >>> target = np.diag([1.0, -1.0])
    >>> found = sipm.minimize(lambda m: (((m - target) ** 2).sum(), 2 * (m - target)), np.eye(2),
    ...                       jac=True, constraints=[sipm.PSD()])
    >>> abs(found.x).round(4)
    array([[1., 0.],
           [0., 0.]])
    """

    order: int | None = None
    trace: float | None = None

    def _mirror(self, v: Affine) -> Indices:
        """For each entry, the position of that across the diagonal."""
        order = math.isqrt(len(v)) if self.order is None else self.order
        if order**2 != len(v):
            raise ValueError(f"PSD has {len(v)} entries, which make no matrix of order {order}")
        return np.arange(len(v)).reshape(order, order).T.ravel()

    def _state(self, program: Program, v: Affine) -> None:
        mirror, places = self._mirror(v), np.arange(len(v))
        skew = (v - v[mirror])[places[places < mirror]]
        sizes = abs(skew.matrix).sum(axis=1) + abs(skew.constants)
        rounding = 1e-13 * max(abs(v.values).max(initial=0), abs(v.constants).max())
        program.require("zero", skew[np.flatnonzero(sizes > rounding)])
        program.require("psd", (v + v[mirror]).scaled(0.5))
        if self.trace is not None:
            total = v.mapped([1.0 * (places == mirror)])
            program.require("zero", total - vector(self.trace, "trace of PSD", 1))


Constraint: TypeAlias = LinearConstraint | Linear | Cone


def listed(constraints: Any) -> list[Constraint]:
    """One constraint or several."""
    given = [] if constraints is None else constraints
    found = list(given) if isinstance(given, Sequence) else [given]
    for constraint in found:
        if not isinstance(constraint, LinearConstraint | Linear | Cone):
            raise ValueError(  # noqa: TRY004 (SciPy refuses constraints with this type too)
                f"a constraint of type {type(constraint).__name__} is not known to be convex; use "
                "scipy.optimize.LinearConstraint, or sipm's Linear, Norm, SecondOrder, PSD, "
                "Exponential or Power"
            )
    return found


def impose(program: Program, constraints: list[Constraint], select: Select) -> None:
    for constraint in constraints:
        if isinstance(constraint, Cone):
            constraint._state(program, constraint._vector(select))
            continue
        name = type(constraint).__name__
        if isinstance(constraint, Linear):
            if not constraint.weights:
                raise ValueError("Linear has no weights")
            x = Affine.stack([select(key) for key in constraint.weights])
            if len(x) != len(constraint.weights):
                raise ValueError("each key of Linear must name one coefficient, or one level")
            matrix = list(constraint.weights.values())
        else:
            x, matrix = select(slice(None)), constraint.A
        entries = x.mapped(_matrix(matrix, f"the matrix of {name}", len(x)))
        program.require_between(entries, *limits(constraint.lb, constraint.ub, name, len(entries)))


def limits(lower: Any, upper: Any, name: str, length: int) -> tuple[Floats, Floats]:
    """Bounds for each entry, where ``None`` is no bound."""

    def side(value: Any, what: str, default: float) -> Floats:
        entries = np.array(value, dtype=object).ravel()
        filled = [default if it is None else it for it in entries]
        one = filled[0] if len(filled) == 1 else filled
        return vector(one, f"the {what} bound of {name}", length, allows_infinity=True)

    low, high = side(lower, "lower", -math.inf), side(upper, "upper", math.inf)
    is_empty = (low > high) | (low == math.inf) | (high == -math.inf)
    if is_empty.any():
        at = is_empty.argmax()
        raise ValueError(f"entry {at} of {name} cannot lie between {low[at]} and {high[at]}")
    return low, high


def scipy_bounds(bounds: Any, length: int) -> tuple[Floats, Floats]:
    """From ``None``, ``Bounds``, or a pair for each entry."""
    if bounds is None:
        return limits(None, None, "bounds", length)
    if isinstance(bounds, Bounds):
        return limits(bounds.lb, bounds.ub, "bounds", length)
    pairs = np.array(bounds, dtype=object)
    if pairs.shape not in ((length, 2), (1, 2)):
        raise ValueError(f"bounds must be a Bounds or {length} pairs, but has shape {pairs.shape}")
    return limits(pairs[:, 0], pairs[:, 1], "bounds", length)


def by_position(x: Affine) -> Select:
    def select(selection: Selection) -> Affine:
        try:
            return x[np.arange(len(x))[selection].ravel()]
        except (IndexError, TypeError):
            raise ValueError(f"{selection!r} selects nothing among {len(x)} entries") from None

    return select


def _matrix(matrix: Matrix, name: str, columns: int) -> Matrix:
    rows = compressed(matrix, name)
    if rows.shape[1] != columns:
        raise ValueError(f"{name} has {rows.shape[1]} columns, but {columns} are expected")
    return rows
