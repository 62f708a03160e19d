"""Logistic and multinomial regression."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.base import ClassifierMixin
from sklearn.utils import assert_all_finite
from sklearn.utils.multiclass import check_classification_targets

from .._arrays import Floats, Table
from .._calls import TOLERANCE
from .._program import Loss
from ._base import checked_weights, is_dask, side
from ._convex import ConvexModel


class GLMClassifier(ClassifierMixin, ConvexModel):  # type: ignore[misc]
    """Logistic regression, or multinomial with more than two classes: the mean log loss, plus the
    penalty.

    Bounds and constraints hold for the log-odds of each class against the first. With two classes
    that is ``coef_[0]``, and with more, ``coef_[k] - coef_[0]``. See :mod:`sipm.sklearn` for the
    parameters. ``X`` may be a Dask array or frame.

    >>> X, y = [[0], [1], [2], [3]], ["no", "yes", "no", "yes"]
    >>> GLMClassifier(bounds=(None, 0.5)).fit(X, y).coef_.round(6)
    array([[0.5]])
    """

    def __init__(
        self,
        *,
        alpha: float = 0.0,
        l1_ratio: float = 0.0,
        fit_intercept: bool = True,
        bounds: Any = None,
        monotone: Any = None,
        constraints: Any = None,
        tol: float = TOLERANCE,
        max_iter: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.alpha, self.l1_ratio, self.fit_intercept = alpha, l1_ratio, fit_intercept
        self.bounds, self.monotone, self.constraints = bounds, monotone, constraints
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> GLMClassifier:
        """``offset`` is added to the log-odds, and needs two classes."""
        options = self._options()
        if is_dask(X):
            from ._dask import Partitions

            rows = Partitions(self, X, (y, sample_weight, offset), has_classes=True)
            self.classes_ = rows.classes
            models, self.n_passes_ = self._fit(rows, self._loss(offset), options), rows.passes
        else:
            design = self._plan(X)
            labels, count = self._labels(design, y), design.shape[0]
            assert_all_finite(labels, input_name="y")
            check_classification_targets(labels)
            self.classes_ = np.unique(labels)
            table = Table(design, np.searchsorted(self.classes_, labels).astype(np.float64))
            table.weights = checked_weights(sample_weight, count)
            table.offsets = side(offset, "offset", count)
            models = self._fit(table, self._loss(offset), options)
        self.coef_, self.intercept_ = models[:, :-1].copy(), models[:, -1].copy()
        return self

    def _loss(self, offset: ArrayLike | None) -> Loss:
        count = len(self.classes_)
        if count < 2:
            raise ValueError(f"y has one class, {self.classes_[0]}, but at least two are needed")
        if count > 2 and offset is not None:
            raise ValueError(f"an offset needs two classes, but y has {count}")
        return Loss("logistic") if count == 2 else Loss("multinomial", count)

    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Any:
        """The log-odds of the second of two classes, or with more, a score for each."""
        if is_dask(X):
            return self._lazily(
                self.decision_function, X, offset, lambda: _squeezed(self.coef_.T[:0])
            )
        return _squeezed(self._scores(X, offset))

    def predict_log_proba(self, X: Any, offset: ArrayLike | None = None) -> Any:
        """The logarithm of each class's chance."""
        if is_dask(X):
            return self._lazily(
                self.predict_log_proba, X, offset, lambda: np.empty((0, len(self.classes_)))
            )
        scores = self._scores(X, offset)
        if len(self.coef_) == 1:
            return special.log_expit(np.hstack([-scores, scores]))
        return special.log_softmax(scores, axis=1)

    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Any:
        """Each class's chance."""
        return np.exp(self.predict_log_proba(X, offset))

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Any:
        """The likeliest class. Like the other predictions, it is a Dask array for Dask input."""
        if is_dask(X):
            return self._lazily(self.predict, X, offset, lambda: self.classes_[:0])
        scores = self.decision_function(X, offset)
        return self.classes_[
            (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        ]


def _squeezed(scores: Floats) -> Floats:
    """Two classes have one score a row."""
    return scores[:, 0] if scores.shape[1] == 1 else scores
