"""Frames of pandas and polars as matrices, with a column for each level of a category."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Indices, Matrix, floats

#: A design with more than this share of its entries is held dense.
_DENSE = 0.5
BASE = -1


class Levels(NamedTuple):
    """A column's declared or distinct values, and the number of each row's among them."""

    values: list[Any]
    codes: Indices
    is_ordered: bool

    @property
    def seen(self) -> list[Any]:
        return [self.values[code] for code in np.unique(self.codes)]


def is_frame(X: object) -> bool:
    return hasattr(X, "columns") and hasattr(X, "dtypes")


def _is_polars(data: object) -> bool:
    return type(data).__module__.startswith("polars")


def column_of(frame: Any, at: int) -> Any:
    return frame.to_series(at) if _is_polars(frame) else frame.iloc[:, at]


def is_category(column: Any) -> bool:
    dtype = column.dtype
    if dtype.is_temporal() if _is_polars(column) else dtype.kind in "mM":
        raise ValueError(f"column {column.name!r} holds dates or durations; make them numbers")
    if _is_polars(column):
        return str(dtype).startswith(("String", "Categorical", "Enum"))
    if dtype == object:
        return any(isinstance(value, str) for value in column)
    return str(dtype).startswith(("str", "category", "large_string", "dictionary"))


def levels_of(column: Any) -> Levels:
    """Of a series, or of a vector of labels."""
    name = getattr(column, "name", None)
    if _is_polars(column):
        is_declared = str(column.dtype).startswith("Enum")
        is_text = str(column.dtype).startswith("Categorical")
        column = column.cast(str) if is_text else column
        values = (column.dtype.categories if is_declared else column.unique().sort()).to_list()
        if column.null_count():
            raise ValueError(f"column {name!r} has a missing value, or NaN")
        codes = column.replace_strict(values, range(len(values)), return_dtype=int).to_numpy()
    elif hasattr(column, "iloc"):
        category = column.astype("category").cat
        values, codes, is_declared = list(category.categories), category.codes, category.ordered
        if (codes < 0).any():
            raise ValueError(f"column {name!r} has a missing value, or NaN")
    else:
        distinct, codes = np.unique(column, return_inverse=True)
        values, is_declared = distinct.tolist(), False
    # Numbers and intervals have an order of their own.
    are_numbers = all(isinstance(it, numbers.Real) or hasattr(it, "left") for it in values)
    is_ordered = is_declared or (are_numbers and values == sorted(values))
    return Levels(values, np.asarray(codes), is_ordered)


@dataclass
class Category:
    """The design's column for each level, or ``BASE``, whose coefficient is 0."""

    columns: dict[Any, int]
    is_ordered: bool


@dataclass
class Encoding:
    """How the columns of the input become those of the design."""

    #: The input's names, if it has any.
    features: list[str] | None
    #: For each column of the input: its column of the design, a category, or ``None`` for neither.
    places: list[int | Category | None]
    names: list[str]

    @classmethod
    def plan(
        cls,
        features: list[str] | None,
        count: int,
        categories: dict[int, Levels],
        *,
        has_intercept: bool,
        skipped: int | None = None,
    ) -> Encoding:
        """``categories`` has the levels of the columns that are such, by position."""
        plan, has_base = cls(features, [], []), has_intercept
        for at in range(count):
            name = features[at] if features else f"x{at}"
            if at == skipped:
                plan.places.append(None)
            elif at not in categories:
                plan.places.append(len(plan.names))
                plan.names.append(name)
            else:
                plan._add_category(name, categories[at], has_base)
                has_base = True
        if not plan.names:
            raise ValueError("X has no feature that takes more than one value")
        return plan

    def _add_category(self, name: str, levels: Levels, has_base: bool) -> None:
        seen = levels.seen
        own = dict.fromkeys(seen[:1], BASE) if has_base else {}
        for level in seen[len(own) :]:
            own[level] = len(self.names)
            self.names.append(f"{name}={level}")
        # A declared level without rows counts as the one before it, or as the first.
        columns, last = {}, own[seen[0]]
        for level in levels.values:
            columns[level] = own.get(level, last)
            last = columns[level] if levels.is_ordered else last
        self.places.append(Category(columns, levels.is_ordered))

    @property
    def has_categories(self) -> bool:
        return any(isinstance(place, Category) for place in self.places)

    def design(self, frame: Any) -> Matrix:
        """Of a frame that has the columns planned for."""
        used = [(at, place) for at, place in enumerate(self.places) if place is not None]
        values = np.ones((len(frame), len(used)))
        columns = np.empty(values.shape, np.int32)
        for slot, (at, place) in enumerate(used):
            column = column_of(frame, at)
            if isinstance(place, Category):
                columns[:, slot] = _columns(column, place)
            else:
                values[:, slot], columns[:, slot] = floats(column, f"column {column.name!r}"), place
        is_kept = columns != BASE
        starts = np.r_[0, np.cumsum(is_kept.sum(axis=1))]
        shape = len(frame), len(self.names)
        design = sparse.csr_array((values[is_kept], columns[is_kept], starts), shape)
        return design.toarray() if design.nnz > _DENSE * shape[0] * shape[1] else design


def _columns(column: Any, category: Category) -> Indices:
    levels = levels_of(column)
    for level in levels.seen:
        if level not in category.columns:
            raise ValueError(f"column {column.name!r} has the level {level!r}, unknown to the fit")
    return np.array([category.columns.get(level, BASE) for level in levels.values])[levels.codes]
