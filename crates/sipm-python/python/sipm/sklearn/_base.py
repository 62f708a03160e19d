"""What the estimators share: reading input, penalties, and how a solve ended."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_array, check_consistent_length, column_or_1d
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _core
from .._arrays import Floats, Matrix, Table, floats, require_sound
from .._calls import Options, require_count, require_number
from .._program import Affine, Membership, Program
from ._frames import Encoding, column_of, is_category, is_frame, levels_of
from ._rules import Rules
from ._settle import moments_if_needed, shrink_constants, snap_to_bounds


def is_dask(data: object) -> bool:
    return hasattr(data, "__dask_graph__")


def side(values: Any, name: str, count: int) -> Floats | None:
    """A number for each row, or one for all."""
    if values is None:
        return None
    array = floats(np.asarray(values), name)
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} has the shape {array.shape}, but X has {count} rows")
    return array if array.ndim else np.full(count, array)


def checked_weights(values: Any, count: int, *, may_be_zero: bool = False) -> Floats | None:
    weights = side(values, "sample_weight", count)
    if weights is not None and (weights < 0).any():
        raise ValueError(f"sample_weight is negative in row {(weights < 0).argmax()}")
    if weights is not None and not (may_be_zero or weights.any()):
        raise ValueError("sample_weight is zero in all rows; some weight must be above zero")
    return weights


def _names(X: Any) -> list[str] | None:
    are_named = is_frame(X) and all(isinstance(name, str) for name in X.columns)
    return list(X.columns) if are_named else None


class LinearModel(BaseEstimator):  # type: ignore[misc]
    """A subclass has the parameters that the package's docstring lists."""

    alpha: Any
    l1_ratio: float
    bounds: Any
    monotone: Any
    constraints: Any
    tol: float
    max_iter: int | None
    time_limit: float | None

    coef_: Floats
    intercept_: Any
    n_iter_: int
    _encoding: Encoding

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    @property
    def coef_names_(self) -> Any:
        """The name of each coefficient."""
        return np.array(self._encoding.names, dtype=object)

    def _options(self, seed: int = 0) -> Options:
        """The first step of a fit, so it also forgets the last one."""
        if hasattr(self, "coef_"):
            del self.coef_
        require_number(self.l1_ratio, "l1_ratio", 0, 1)
        require_number(self._alpha, "alpha", 0)
        if self.max_iter is not None:
            require_count(self.max_iter, "max_iter", 1)
        return Options(tol=self.tol, epochs=self.max_iter, time_limit=self.time_limit, seed=seed)

    @property
    def _alpha(self) -> float:
        alpha: float = self.alpha
        return alpha

    def _note_columns(self, X: Any) -> list[str] | None:
        validate_data(self, X, skip_check_array=True)
        return _names(X)

    def _plan(
        self, X: Any, skipped: Callable[[list[str] | None, int], int] | None = None
    ) -> Matrix:
        """Learns the encoding, and returns the design."""
        if is_dask(X):
            raise ValueError(f"{type(self).__name__} needs its rows in memory; call X.compute()")
        X = X if is_frame(X) else self._matrix(X, is_checked_later=skipped is None)
        names, count = self._note_columns(X), X.shape[1]
        apart, categories = skipped(names, count) if skipped else None, {}
        if is_frame(X) and not len(X):
            raise ValueError("X has no rows")
        for at in range(count if is_frame(X) else 0):
            if at != apart and is_category(column := column_of(X, at)):
                categories[at] = levels_of(column)
        has_intercept = getattr(self, "fit_intercept", True)
        self._encoding = Encoding.plan(
            names, count, categories, has_intercept=has_intercept, skipped=apart
        )
        return self._encoded(X)

    def _design(self, X: Any) -> Matrix:
        """Of rows to predict."""
        check_is_fitted(self)
        X = X if is_frame(X) else self._matrix(X)
        validate_data(self, X, skip_check_array=True, reset=False)
        # Older versions of scikit-learn see no names in a frame of polars.
        names, known = _names(X), self._encoding.features
        if names and known and names != known:
            raise ValueError(f"X has the columns {names}, but the fit had {known}")
        return self._encoded(X)

    def _encoded(self, X: Any) -> Matrix:
        places = self._encoding.places
        if self._encoding.has_categories:
            if not is_frame(X):
                raise ValueError("X must be a frame, as the fit has columns of categories")
            return self._encoding.design(X)
        if None in places:
            kept = [at for at, place in enumerate(places) if place is not None]
            # A slice copies nothing.
            columns = slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] < len(kept) else kept
            X = X.iloc[:, columns] if hasattr(X, "iloc") else X[:, columns]
        return self._matrix(X) if is_frame(X) else X

    def _matrix(self, X: Any, *, is_checked_later: bool = False) -> Matrix:
        """The extension looks for NaN in a dense table by itself, which spares a pass."""
        require_sound(X, "X")
        return check_array(
            X,
            accept_sparse="csr",
            dtype=np.float64,
            ensure_all_finite=sparse.issparse(X) or not is_checked_later,
            estimator=self,
            input_name="X",
        )

    def _labels(self, design: Matrix, y: Any) -> Any:
        if y is None:
            name = type(self).__name__
            raise ValueError(f"{name} requires y to be passed, but the target y is None")
        y = column_or_1d(y, warn=True)
        check_consistent_length(design, y)
        return y

    def _table(self, X: Any, y: Any, sample_weight: Any, offset: Any) -> Table:
        """For a regression."""
        design = self._plan(X)
        targets, count = floats(self._labels(design, y), "y"), design.shape[0]
        weights = checked_weights(sample_weight, count)
        return Table(design, targets, weights, side(offset, "offset", count))

    def _rules(self, design: Matrix | Callable[[], list[Floats]]) -> list[Membership]:
        """From the design, or a function that gives its moments."""
        moments = design if callable(design) else lambda: _core.moments(Table(design))
        rules = Rules(self._encoding, functools.cache(moments))
        return rules.state(self.bounds, self.monotone, self.constraints)

    def _penalise(self, program: Program, w: Affine, factor: float = 1.0) -> None:
        if self._alpha * self.l1_ratio > 0:
            program.norms.append((factor * self._alpha * self.l1_ratio, w))
        if self._alpha * (1 - self.l1_ratio) > 0:
            program.squares.append((factor * self._alpha * (1 - self.l1_ratio) / 2, w))

    def _solve(self, program: Program, options: Options) -> Floats:
        outcome = program.solve(options)
        if outcome["status"] == "infeasible":
            raise ValueError("no coefficients meet the bounds and constraints")
        if outcome["x"] is None:
            raise RuntimeError(f"the fit ended as {outcome['status']} before it had a point")
        self._note_ending(outcome["status"], outcome["epochs"])
        if outcome["is_unattained"]:
            warnings.warn(
                "the loss falls for ever as the coefficients grow, as it does if the features "
                "separate the classes. Their size means nothing; set alpha or bounds",
                ConvergenceWarning,
                stacklevel=2,
            )
        return outcome["x"]

    def _settle(self, models: Floats, rules: list[Membership], rows: Table | list[Floats]) -> None:
        """In place, for models that have been solved under the rules, given their rows or moments."""
        if rules and self._alpha == 0:
            moments = moments_if_needed(rows) if isinstance(rows, Table) else rows
            shrink_constants(models, rules, moments, getattr(self, "fit_intercept", True))
        snap_to_bounds(models[:, :-1], rules)

    def _note_ending(self, status: str, passes: float | None) -> None:
        self.n_iter_ = math.ceil(passes or 1)
        if status != "converged":
            cause = "its passes or its time ran out" if status == "budget" else f"it {status}"
            message = f"{type(self).__name__} has not converged, as {cause}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)

    def _scores(self, X: Any, offset: Any) -> Floats:
        design = self._design(X)
        scores: Floats = design @ self.coef_.T + self.intercept_
        offsets = side(offset, "offset", design.shape[0])
        return scores if offsets is None else (scores.T + offsets).T


def with_intercept(size: int, fits_intercept: bool) -> Affine:
    """A model of this many weights and an intercept, which may be held at 0."""
    return Affine(sparse.eye_array(size + 1, size + bool(fits_intercept)))
