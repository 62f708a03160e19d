"""Rows that stay on Dask's workers. A pass runs the kernel on each partition and adds the results up.

Each pass gives the loss, its gradient and its Hessian, so a fit takes few. The solver sees models of
z-scored features, whose means and deviations a first pass finds.
"""

from __future__ import annotations

import copy
import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np
from scipy import sparse, special
from sklearn.utils.multiclass import check_classification_targets

from .. import _core
from .._arrays import Floats, Indices, Table, floats
from .._program import Affine, Function, Loss, Program
from ._base import LinearModel, checked_weights, is_dask, side
from ._frames import Encoding, is_category, is_frame, levels_of

#: A partition's Hessian has the square of this many numbers.
_MOST_COEFFICIENTS = 1000
#: Results that one task adds up.
_FAN_IN = 16
_NAMES = ("y", "sample_weight", "offset")


@dataclass
class _Summary:
    """Of some rows: their weight, and the moments of their features and of their target."""

    weight: float
    means: Floats
    deviations: Floats
    #: The logarithm of the weighted sum of exp(offset), and the weighted mean of the offsets.
    exposure: float
    offset: float
    classes: Any

    def __add__(self, other: _Summary) -> _Summary:
        if not (self.weight and other.weight):
            return self if self.weight else other
        weight = self.weight + other.weight
        share, shift = other.weight / weight, other.means - self.means
        within = (1 - share) * self.deviations**2 + share * other.deviations**2
        return _Summary(
            weight,
            self.means + share * shift,
            np.sqrt(within + share * (1 - share) * shift**2),
            np.logaddexp(self.exposure, other.exposure),
            self.offset + share * (other.offset - self.offset),
            None if self.classes is None else np.union1d(self.classes, other.classes),
        )


class Partitions:
    """Teaches the estimator its encoding, and makes the first pass."""

    def __init__(self, estimator: LinearModel, X: Any, sides: tuple[Any, ...], has_classes: bool):
        if sides[0] is None:
            estimator._labels(X, None)
        self.passes, self.parts = 0, _aligned(X, dict(zip(_NAMES, sides)), persists=True)
        estimator._encoding = self._plan(estimator, X)
        # Only what reads a partition travels to the workers.
        self.reader = LinearModel()
        self.reader._encoding = estimator._encoding
        self.summary = self._pass(_summarise, has_classes)
        if not self.summary.weight:
            raise ValueError("X has no rows, or sample_weight is zero in all of them")
        self.classes = self.summary.classes

    def _plan(self, estimator: LinearModel, X: Any) -> Encoding:
        if not is_frame(X) and np.isnan(X.shape[1]):
            raise ValueError("X has an unknown number of columns; call X.compute_chunk_sizes()")
        sample: Any = X._meta if is_frame(X) else np.zeros((1, X.shape[1]))
        names, categories = estimator._note_columns(sample), {}
        is_text = [
            is_frame(X) and (it == object or is_category(sample.iloc[:, at]))
            for at, it in enumerate(getattr(sample, "dtypes", []))
        ]
        if any(is_text):
            import pandas as pd

            places = np.flatnonzero(is_text)
            found = dask.compute(*(dask.delayed(_distinct)(part[0], places) for part in self.parts))
            self.passes += 1
            for at, columns in zip(places, zip(*found, strict=True), strict=True):
                column = pd.concat(columns)
                if is_category(column):
                    categories[int(at)] = levels_of(column)
        has_intercept = estimator.fit_intercept
        return Encoding.plan(names, sample.shape[1], categories, has_intercept=has_intercept)

    def _pass(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """The sum of ``work`` over the partitions, in an order that is always the same."""
        task = functools.partial(work, self.reader, *arguments)
        results = [dask.delayed(task, pure=False)(*part) for part in self.parts]
        while len(results) > 1:
            groups = (results[at : at + _FAN_IN] for at in range(0, len(results), _FAN_IN))
            results = [dask.delayed(functools.reduce)(operator.add, group) for group in groups]
        self.passes += 1
        return results[0].compute()

    def moments(self) -> list[Floats]:
        return [self.summary.means[:-1], self.summary.deviations[:-1]]

    def add_to(
        self, program: Program, loss: Loss, weight: float, scaled: Affine, has_intercept: bool
    ) -> Affine:
        """Adds the mean loss of z-scored models, and returns those in the data's units."""
        if len(scaled) > _MOST_COEFFICIENTS:
            raise ValueError(
                f"on Dask the limit is {_MOST_COEFFICIENTS} coefficients, not {len(scaled)}"
            )
        summary, (means, deviations) = self.summary, self.moments()
        centres = means if has_intercept else 0 * means
        spreads = deviations if has_intercept else np.hypot(means, deviations)
        spreads = np.where(spreads > 0, spreads, 1.0)
        level, unit = 0.0, 1.0
        if loss.name == "squared":
            level, unit = summary.means[-1] - summary.offset, summary.deviations[-1] or 1.0
        elif loss.name == "tweedie" and summary.means[-1] > 0:
            level = np.log(summary.means[-1] * summary.weight) - summary.exposure
        count = len(scaled) // (len(means) + 1)
        scaled = scaled.scaled(unit) + np.tile(np.r_[0 * means, level * has_intercept], count)

        @functools.lru_cache(maxsize=4)
        def derivatives(point: bytes) -> Floats:
            models = np.frombuffer(point).reshape(count, -1)
            sums = self._pass(_derive, loss, self.classes, (centres, spreads), models)
            means: Floats = sums * (weight / summary.weight)
            return means

        def evaluate(x: Floats, _: Indices | None) -> tuple[float, Floats]:
            found = derivatives(x.tobytes())
            return found[0], found[1 : len(x) + 1]

        program.function = Function(
            scaled, evaluate, lambda x, _: derivatives(x.tobytes())[len(x) + 1 :]
        )
        program.start = [0.0] * program.size
        unscaling = _rescaling((centres, spreads), (0 * centres, np.ones(len(centres))))
        return scaled.mapped(sparse.kron(sparse.eye_array(count), unscaling))


def _rescaling(given: tuple[Floats, Floats], wanted: tuple[Floats, Floats]) -> Floats:
    """The map between models of features with two sets of centres and spreads."""
    matrix = np.diag(np.r_[wanted[1] / given[1], 1.0])
    matrix[-1, :-1] = (wanted[0] - given[0]) / given[1]
    return matrix


def _distinct(frame: Any, places: Indices) -> list[Any]:
    return [frame.iloc[:, at].drop_duplicates() for at in places]


def _read(reader: LinearModel, X: Any, y: Any, weights: Any, offsets: Any) -> tuple[Table, Any]:
    """A partition without its targets, and its labels."""
    count = X.shape[0]
    for name, values in zip(_NAMES, (y, weights, offsets), strict=True):
        if np.ndim(values) and len(values) != count:
            raise ValueError(f"a partition of {name} has {len(values)} rows, but X's has {count}")
        if is_frame(X) and hasattr(values, "iloc") and not values.index.equals(X.index):
            raise ValueError(
                f"a partition of {name} has other rows than X's; persist their frame first"
            )
    design = reader._encoded(X) if is_frame(X) and count else X
    weights = checked_weights(weights, count, may_be_zero=True)
    table = Table(design, None, weights, side(offsets, "offset", count))
    return table, np.asarray(y).reshape(count)


def _weight(table: Table) -> float:
    return float(table.matrix.shape[0] if table.weights is None else table.weights.sum())


def _summarise(reader: LinearModel, has_classes: bool, *part: Any) -> _Summary:
    table, labels = _read(reader, *part)
    if not (weight := _weight(table)):
        return _Summary(0.0, np.zeros(0), np.zeros(0), 0.0, 0.0, None)
    if has_classes:
        check_classification_targets(labels)
    table.extra = [np.zeros(len(labels)) if has_classes else floats(labels, "y")]
    offsets = np.zeros(len(labels)) if table.offsets is None else table.offsets
    means, deviations = _core.moments(table)
    exposure = special.logsumexp(offsets, b=table.weights)
    offset = np.average(offsets, weights=table.weights)
    return _Summary(
        weight, means, deviations, exposure, offset, np.unique(labels) if has_classes else None
    )


def _derive(
    reader: LinearModel,
    loss: Loss,
    classes: Any,
    units: tuple[Floats, Floats],
    models: Floats,
    *part: Any,
) -> Floats | float:
    """The summed loss, its gradient and its Hessian, in one vector."""
    table, labels = _read(reader, *part)
    if not (weight := _weight(table)):
        return 0.0
    table.targets = floats(labels if classes is None else np.searchsorted(classes, labels), "y")
    maps = []

    # The kernel keeps its digits by working in the partition's own z-scores.
    def localise(centres: Floats, spreads: Floats) -> Floats:
        maps.append(
            sparse.kron(sparse.eye_array(len(models)), _rescaling(units, (centres, spreads)), "csr")
        )
        local: Floats = maps[0] @ models.ravel()
        return local

    value, gradient, hessian = _core.derivatives(table, loss, localise)
    back = maps[0].T
    hessian = back @ (back @ hessian.reshape(models.size, -1)).T
    sums: Floats = weight * np.r_[value, back @ gradient, ((hessian + hessian.T) / 2).ravel()]
    return sums


def _aligned(X: Any, sides: dict[str, Any], *, persists: bool) -> list[tuple[Any, ...]]:
    """For each partition of ``X``: that, and the same rows of each side."""
    if X.ndim != 2:
        raise ValueError(f"X has {X.ndim} dimensions, but a matrix is expected")
    X = X if is_frame(X) else X.rechunk({1: -1})
    is_sized = not is_frame(X) and not np.isnan(X.shape[0])
    collections = {"X": X}
    for name, values in sides.items():
        if not is_dask(values) and np.ndim(values) == 0:
            continue
        if is_sized and not (is_dask(values) and hasattr(values, "divisions")):
            values = values if is_dask(values) else da.from_array(np.asarray(values))
            if not np.isnan(values.shape[0]):
                if values.shape not in ((len(X),), (len(X), 1)):
                    raise ValueError(
                        f"{name} has the shape {values.shape}, but X has {len(X)} rows"
                    )
                values = values.reshape(-1).rechunk((X.chunks[0],))
        if not is_dask(values) or values.npartitions != X.npartitions:
            raise ValueError(f"{name} must be a Dask series or array with the partitions of X")
        collections[name] = values
    # On a cluster the rows are made once. Without one, they may not fit in memory.
    if persists and _has_client():
        for kind in (True, False):
            same = {it: own for it, own in collections.items() if isinstance(own, da.Array) == kind}
            collections |= dict(zip(same, dask.persist(*same.values()), strict=True))
    parts = {name: list(np.ravel(_delayed(own))) for name, own in collections.items()}
    return list(
        zip(parts["X"], *(parts.get(it, [own] * X.npartitions) for it, own in sides.items()))
    )


def _delayed(collection: Any) -> Any:
    if isinstance(collection, da.Array):
        return collection.to_delayed(optimize_graph=False)
    parts = np.empty(collection.npartitions, dtype=object)
    for at, part in enumerate(collection.to_delayed()):
        parts[at] = part
    return parts


def _has_client() -> bool:
    try:
        from distributed import get_client

        get_client()
    except (ImportError, ValueError):
        return False
    return True


def lazily(method: Any, X: Any, offset: Any, empty: Any) -> da.Array:
    """An estimator's predictions for each partition. ``empty`` is those for no rows."""
    # A later fit must not change what has been asked for.
    task = functools.partial(_predict, getattr(copy.copy(method.__self__), method.__name__), empty)
    parts = _aligned(X, {"offset": offset}, persists=False)
    lengths = [np.nan] * len(parts) if is_frame(X) else X.chunks[0]
    blocks = [
        da.from_delayed(
            dask.delayed(task, pure=False)(*part), (length, *empty.shape[1:]), meta=empty
        )
        for part, length in zip(parts, lengths, strict=True)
    ]
    return da.concatenate(blocks)


def _predict(method: Any, empty: Any, X: Any, offset: Any) -> Any:
    return method(X, offset) if X.shape[0] else empty
