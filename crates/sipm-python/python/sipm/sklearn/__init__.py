"""Linear models under constraints, as scikit-learn estimators.

All five share these parameters:

alpha, l1_ratio
    Add ``alpha·(l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖₂²/2)`` to the mean loss.
bounds
    ``(low, high)`` for all coefficients, a pair for each, ``scipy.optimize.Bounds``, or
    ``{feature: (low, high)}``. ``None`` is no bound.
monotone
    ``{feature: "increasing" or "decreasing"}``. For a number that is the sign of its coefficient,
    and for a category or its one-hot columns, the order of its levels. A tuple of features orders
    their coefficients, with ``None`` for a 0.
constraints
    ``scipy.optimize.LinearConstraint`` on ``coef_``, and sipm's ``Linear``, ``Norm`` and cones.
tol, max_iter, time_limit
    The relative error allowed in the objective, and limits on the passes and the seconds.

A feature is a column's name or a position in ``coef_``. A column of text or categories gets a
coefficient ``"column=level"`` for each level but the first, and ``coef_names_`` lists them all.
A declared level without rows counts as the one before it, and an unknown one is refused.

In a Pipeline with ``set_output(transform="pandas")``, a name also finds ``step__name`` and the
one-hot columns ``name_…``, in their order. If a level was dropped, a warning says that it is taken
to come first.

Without penalty or constraints, up to 500 features that depend on each other get the least z-scored
coefficients. Under constraints, a constant feature gets the least one allowed. Rows with equal
features are pooled where they repeat much, as in a table of categories, which changes no fit.
"""

from ._classifier import GLMClassifier
from ._multitask import MultiTaskRegressor
from ._regressors import GLMRegressor, QuantileRegressor
from ._robust import RobustRegressor

__all__ = [
    "GLMClassifier",
    "GLMRegressor",
    "MultiTaskRegressor",
    "QuantileRegressor",
    "RobustRegressor",
]
