"""An estimator's bounds, monotone features and constraints, as cones on its coefficients."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Floats
from .._constraints import Selection, by_position, impose, limits, listed, scipy_bounds
from .._program import Affine, Membership, Program
from ._frames import BASE, Category, Encoding

_DIRECTIONS = {"increasing": 1.0, "decreasing": -1.0, 1: 1.0, -1: -1.0}
#: Columns of 0 and 1 have the variance p(1 − p) to this error.
_ROUNDING = 1e-9


class Rules:
    """``moments`` gives the design's means and deviations. It is called only to check one-hot columns."""

    def __init__(self, encoding: Encoding, moments: Callable[[], list[Floats]]) -> None:
        self.encoding, self.moments = encoding, moments
        self.program = Program(len(encoding.names))
        self.w = Affine.identity(len(encoding.names))
        # The position ``BASE``, which is −1, picks the 0.
        self.w_and_zero = Affine.stack([self.w, self.w.constant(0.0)])

    def state(self, bounds: Any, monotone: Any, constraints: Any) -> list[Membership]:
        if isinstance(bounds, Mapping):
            for feature, pair in bounds.items():
                self._bound(self.select(feature), pair, f"the bounds of {feature!r}")
        elif isinstance(bounds, tuple | list) and all(np.ndim(it) == 0 for it in bounds):
            self._bound(self.w, bounds, "bounds")
        elif bounds is not None:
            self.program.require_between(self.w, *scipy_bounds(bounds, len(self.w)))
        if not isinstance(monotone, Mapping | None):
            raise ValueError(f"monotone must map features to directions, but is {monotone!r}")  # noqa: TRY004
        for feature, direction in (monotone or {}).items():
            self._order(feature, direction)
        impose(self.program, listed(constraints), self.select)
        return self.program.constraints

    def select(self, selection: Selection) -> Affine:
        if isinstance(selection, str):
            return self.w_and_zero[self._find(selection)[0]]
        if isinstance(selection, list | tuple) and any(isinstance(it, str) for it in selection):
            return Affine.stack([self.select(one) for one in selection])
        return by_position(self.w)(list(selection) if isinstance(selection, tuple) else selection)

    def _bound(self, w: Affine, pair: Any, name: str) -> None:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError(f"{name} must be a pair (low, high), but is {pair!r}")
        fitted = w[np.flatnonzero(np.diff(w.matrix.indptr))]
        self.program.require_between(fitted, *limits(pair[0], pair[1], name, len(fitted)))

    def _order(self, feature: Any, direction: Any) -> None:
        if not isinstance(direction, str | int) or direction not in _DIRECTIONS:
            raise ValueError(f'{feature!r} must be "increasing" or "decreasing", not {direction!r}')
        zero = self.w.constant(0.0)
        if isinstance(feature, tuple):
            chain = Affine.stack([zero if one is None else self.select(one) for one in feature])
        elif isinstance(feature, str):
            chain = self.w_and_zero[self._chain(feature)]
        else:
            chain = Affine.stack([zero, self.select(feature)])
        self.program.require("nonnegative", (chain[1:] - chain[:-1]).scaled(_DIRECTIONS[direction]))

    def _chain(self, name: str) -> list[int]:
        """The columns whose coefficients a monotone feature orders."""
        columns, kind = self._find(name)
        if kind == "unordered":
            raise ValueError(
                f"the levels of {name!r} have no order; make it an ordered pandas.Categorical or a "
                "polars.Enum"
            )
        if kind != "one-hot":
            return [BASE, *columns] if kind == "number" else columns
        means, deviations = (it[columns] for it in self.moments())
        if (
            abs(deviations**2 - means * (1 - means)).max() > _ROUNDING
            or means.sum() > 1 + _ROUNDING
        ):
            raise ValueError(
                f"the columns that start with {name!r} are not the levels of one category; to order "
                "their coefficients, give their names as a tuple"
            )
        if means.sum() > 1 - _ROUNDING:
            return columns
        warnings.warn(
            f"one level of {name!r} has no column, and is taken to come first. To say where it "
            "comes, give the columns as a tuple, with None for that level",
            stacklevel=2,
        )
        return [BASE, *columns]

    def _find(self, name: str) -> tuple[list[int], str]:
        """A name's columns, and what kind of feature they are."""
        features = self.encoding.features
        if features is None:
            raise ValueError(
                f"{name!r} is a name, but X has none; use positions, or a frame. In a Pipeline, "
                'call set_output(transform="pandas")'
            )
        known: dict[str, tuple[list[int], str]] = {}
        for feature, place in zip(features, self.encoding.places, strict=True):
            if isinstance(place, Category):
                known |= {f"{feature}={it}": ([at], "number") for it, at in place.columns.items()}
                columns = list(dict.fromkeys(place.columns.values()))
                known[feature] = columns, "ordered" if place.is_ordered else "unordered"
            elif place is not None:
                known[feature] = [place], "number"
        if name in known:
            return known[name]
        # A ColumnTransformer puts "step__" before a name, and a one-hot encoder "_level" after it.
        bare = {own: own.rpartition("__")[2] for own in known}
        matches = [own for own in known if bare[own] == name]
        if len(matches) == 1:
            return known[matches[0]]
        prefixes = (f"{name}_", f"{name}=")
        group = [own for own in known if own.startswith(prefixes) or bare[own].startswith(prefixes)]
        if group and not matches and all(known[own][1] == "number" for own in group):
            return [known[own][0][0] for own in group], "one-hot"
        near = matches or difflib.get_close_matches(name, known, 1)
        hint = f"; did you mean {' or '.join(map(repr, near))}?" if near else ""
        raise ValueError(f"there is no feature {name!r}{hint}")


def impose_on_each(program: Program, rules: list[Membership], models: Affine) -> None:
    """``models`` holds one vector of coefficients after another."""
    for kind, entries, cones in rules:
        count = len(models) // entries.matrix.shape[1]
        each = models.mapped(sparse.kron(sparse.eye_array(count), entries.matrix))
        each += np.tile(entries.constants, count)
        is_entrywise = kind in ("zero", "nonnegative")
        own = [(len(each), [])] if is_entrywise else cones * count
        program.constraints.append(Membership(kind, each, own))
