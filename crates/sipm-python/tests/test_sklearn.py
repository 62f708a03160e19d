"""The estimators against scikit-learn's and against Clarabel."""

import pickle
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint
from sklearn import linear_model
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import sipm
from sipm.sklearn import (
    GLMClassifier,
    GLMRegressor,
    MultiTaskRegressor,
    QuantileRegressor,
    RobustRegressor,
)

rng = np.random.default_rng(0)
N = 600
X = rng.normal(size=(N, 4)) * [1, 10, 0.1, 1] + [0, 50, 0, 0]
Z = (X - X.mean(0)) @ [0.5, -0.05, 3, 0]
Y, COUNTS = Z + rng.normal(size=N), rng.poisson(np.exp(Z))
LABELS, CLASSES = Y > 0, np.digitize(Y, [-0.5, 0.5])
WEIGHTS, OFFSET = rng.uniform(0, 2, N), rng.normal(0, 0.3, N)
TASKS = rng.integers(8, size=N)
FRAME = pd.DataFrame(X, columns=list("abcd")).assign(
    band=pd.Categorical.from_codes(
        np.digitize(Y + 3 * rng.normal(size=N), [-2, 0, 2]),
        ["low", "mid", "high", "top"],
        ordered=True,
    ),
    zone=rng.choice(["town", "city", "farm"], N),
)
#: Each with a target, on a table whose last column is the task.
FIVE = [
    (GLMRegressor("poisson"), COUNTS),
    (GLMClassifier(), LABELS),
    (QuantileRegressor(0.3), Y),
    (RobustRegressor(), Y),
    (MultiTaskRegressor(task=-1), Y),
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [
        GLMRegressor(),
        GLMRegressor("poisson"),
        GLMClassifier(),
        QuantileRegressor(),
        RobustRegressor(),
        MultiTaskRegressor(),
    ]
)
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


NEWTON = {"solver": "newton-cholesky", "tol": 1e-12}


@pytest.mark.parametrize(
    ("ours", "theirs", "y"),
    [
        (GLMRegressor(), linear_model.LinearRegression(), Y),
        (GLMRegressor(fit_intercept=False), linear_model.LinearRegression(fit_intercept=False), Y),
        (GLMRegressor(alpha=0.1, l1_ratio=0.5), linear_model.ElasticNet(alpha=0.1, tol=1e-12), Y),
        (GLMRegressor(bounds=(0, None)), linear_model.LinearRegression(positive=True), Y),
        (
            GLMRegressor("poisson", alpha=0.1),
            linear_model.PoissonRegressor(alpha=0.1, **NEWTON),
            COUNTS,
        ),
        (GLMRegressor("gamma"), linear_model.GammaRegressor(alpha=0, **NEWTON), np.exp(Y)),
        (
            GLMRegressor("tweedie", power=1.3),
            linear_model.TweedieRegressor(power=1.3, alpha=0, **NEWTON),
            COUNTS,
        ),
        (
            QuantileRegressor(0.8, alpha=0.02),
            linear_model.QuantileRegressor(quantile=0.8, alpha=0.02),
            Y,
        ),
        (
            GLMClassifier(alpha=0.01),
            linear_model.LogisticRegression(C=100 / WEIGHTS.sum(), **NEWTON),
            LABELS,
        ),
        (
            GLMClassifier(alpha=0.01),
            linear_model.LogisticRegression(C=100 / WEIGHTS.sum(), **NEWTON),
            CLASSES,
        ),
    ],
)
def test_the_fit_is_scikit_learns(ours, theirs, y):
    for model in (ours, theirs):
        model.fit(X, y, sample_weight=WEIGHTS)
    assert ours.coef_ == pytest.approx(theirs.coef_, rel=1e-4, abs=1e-5)
    assert np.array_equal(ours.coef_ == 0, abs(theirs.coef_) < 1e-12)
    assert ours.intercept_ == pytest.approx(theirs.intercept_, abs=1e-3)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y), abs=1e-5)


@pytest.mark.parametrize(
    ("model", "y", "loss"),
    [
        (GLMRegressor(), Y, lambda z: cp.square(z - Y) / 2),
        (GLMRegressor("poisson"), COUNTS, lambda z: cp.exp(z) - cp.multiply(COUNTS, z)),
        (GLMClassifier(), LABELS, lambda z: cp.logistic(z) - cp.multiply(1.0 * LABELS, z)),
        (QuantileRegressor(0.3), Y, lambda z: cp.maximum(0.3 * (Y - z), 0.7 * (z - Y))),
    ],
)
def test_every_kind_of_constraint_at_once_is_clarabels(model, y, loss):
    constraints = [
        sipm.Linear({"a": 1, "d": -1}, ub=0.2),
        sipm.Norm(0.6, of=["a", "c"]),
        sipm.Norm(0.8, ord=1),
        LinearConstraint([0, 1, 0, 0.1], -1, -0.01),
    ]
    model.set_params(
        alpha=0.01,
        l1_ratio=0.5,
        bounds={"d": (None, 0.1)},
        monotone={"b": "decreasing"},
        constraints=constraints,
    )
    model.fit(FRAME[list("abcd")], y, sample_weight=WEIGHTS, offset=OFFSET)
    w, b = cp.Variable(4), cp.Variable()
    cost = (
        WEIGHTS @ loss(X @ w + b + OFFSET) / WEIGHTS.sum()
        + 0.005 * cp.norm1(w)
        + 0.0025 * cp.sum_squares(w)
    )
    rules = [
        w[0] - w[3] <= 0.2,
        cp.norm(w[[0, 2]]) <= 0.6,
        cp.norm1(w) <= 0.8,
        w[1] + 0.1 * w[3] <= -0.01,
        w[3] <= 0.1,
        w[1] <= 0,
    ]
    right = cp.Problem(cp.Minimize(cost), rules).solve(solver=cp.CLARABEL)
    w.value, b.value = model.coef_.ravel(), np.ravel(model.intercept_)[0]
    assert (
        cost.value == pytest.approx(right, rel=1e-6) and max(it.violation() for it in rules) < 1e-8
    )


def test_constraints_on_several_classes_bear_on_the_odds_against_the_first():
    free = GLMClassifier(alpha=0.01).fit(X, CLASSES)
    idle = GLMClassifier(alpha=0.01, monotone={0: "increasing"}).fit(X, CLASSES)
    assert idle.coef_ == pytest.approx(free.coef_, abs=1e-4)
    bound = GLMClassifier(monotone={0: "decreasing"}).fit(X, CLASSES).coef_
    assert (bound[1:, 0] - bound[0, 0]).max() == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(("model", "y"), FIVE)
def test_all_types_and_layouts_give_one_answer(model, y):
    table = np.c_[(8 * X).round(), TASKS]
    model = clone(model).set_params(bounds=(-0.2, 0.05))
    right = model.fit(table, y).coef_
    unaligned = np.zeros(table.nbytes + 1, np.uint8)[1:].view(float).reshape(table.shape)
    unaligned[:] = table
    doubled = sparse.coo_array(table / 2)
    doubled = sparse.coo_array((np.tile(doubled.data, 2), np.tile(doubled.coords, 2)))
    for same in (
        *(table.astype(kind) for kind in (np.float32, np.int16, ">f8", object)),
        *(
            np.asfortranarray(table),
            np.repeat(table, 2, 1)[:, ::2],
            table[::-1].copy()[::-1],
            unaligned,
        ),
        *(sparse.csr_array(table), sparse.csc_matrix(table), doubled),
        *(table.tolist(), pd.DataFrame(table), pl.DataFrame(table)),
    ):
        assert model.fit(same, y).coef_ == pytest.approx(right, abs=1e-5), type(same)


@pytest.mark.parametrize(("model", "y"), FIVE)
def test_offsets_pickles_and_searches(model, y):
    table = FRAME.assign(task=TASKS)
    model = clone(model).set_params(constraints=[sipm.Norm(5, of="zone")])
    plain = clone(model).fit(table, y)
    shifted = pickle.loads(pickle.dumps(model.fit(table, y, offset=np.full(N, 2.0))))
    assert shifted.intercept_ == pytest.approx(plain.intercept_ - 2, abs=1e-3)
    assert shifted.predict(table, offset=2.0) == pytest.approx(
        plain.predict(table), rel=1e-3, abs=1e-3
    )
    name = type(model).__name__.lower()
    search = GridSearchCV(
        make_pipeline(model), {f"{name}__alpha": [1e-3, 100]}, cv=2, error_score="raise"
    )
    assert search.fit(table, y).best_params_ == {f"{name}__alpha": 1e-3}


def test_categories_of_pandas_and_polars_and_one_hot_columns_agree():
    y = Y + np.array([0, 2, 1, 3])[FRAME.band.cat.codes]
    model = GLMRegressor(monotone={"band": "increasing"})
    right = model.fit(FRAME, y).predict(FRAME)
    assert list(model.coef_names_[4:]) == [
        "band=mid",
        "band=high",
        "band=top",
        "zone=farm",
        "zone=town",
    ]
    assert model.coef_[4] == pytest.approx(model.coef_[5]) and 1 < model.coef_[5] < model.coef_[6]

    other = pl.DataFrame(FRAME.to_dict("list")).cast(
        {"band": pl.Enum(list(FRAME.band.cat.categories)), "zone": pl.Categorical}
    )
    assert model.predict(other) == pytest.approx(right)
    assert model.fit(other, y).predict(other) == pytest.approx(right)
    hot = pd.get_dummies(FRAME)
    assert model.fit(hot, y).predict(hot) == pytest.approx(right, abs=1e-5)
    dropped = hot.drop(columns="band_mid")
    explicit = GLMRegressor(monotone={("band_low", None, "band_high", "band_top"): "increasing"})
    assert explicit.fit(dropped, y).predict(dropped) == pytest.approx(right, abs=1e-5)

    encoder = OneHotEncoder(
        categories=[list(FRAME.band.cat.categories), ["city", "farm", "town"]],
        drop="first",
        sparse_output=False,
    )
    columns = make_column_transformer((encoder, ["band", "zone"]), remainder=StandardScaler())
    pipeline = make_pipeline(columns, model).set_output(transform="pandas")
    with pytest.warns(UserWarning, match="taken to come first"):
        assert pipeline.fit(FRAME, y).predict(FRAME) == pytest.approx(right, abs=1e-5)


def test_a_declared_level_without_rows_counts_as_the_one_before():
    seen = FRAME[FRAME.band != "high"]
    model = GLMRegressor().fit(seen, Y[seen.index])
    high, mid = (FRAME.assign(band=pd.Categorical([it] * N)) for it in ("high", "mid"))
    assert np.array_equal(model.predict(high), model.predict(mid))
    with pytest.raises(ValueError, match="'zone' has the level 'moon'"):
        model.predict(FRAME.assign(zone="moon"))


@pytest.mark.parametrize(
    "model",
    [
        GLMRegressor("poisson"),
        GLMRegressor("tweedie"),
        GLMRegressor("gamma"),
        GLMRegressor(),
        GLMClassifier(),
        QuantileRegressor(),
    ],
)
def test_pooling_equal_rows_changes_no_fit(model):
    draw = np.random.default_rng(1)
    table, offset = 1.0 * draw.integers(3, size=(9000, 3)), draw.integers(3, size=9000) / 2
    y, weights = draw.integers(1, 3, 9000) + 1.0 * (table[:, 0] > 1), draw.integers(3, size=9000)
    y = y > 1 if isinstance(model, GLMClassifier) else y
    model.set_params(alpha=0.05, l1_ratio=0)
    pooled = model.fit(table, y, weights, offset).coef_
    apart = model.fit(table + 1e-12 * draw.random(table.shape), y, weights, offset).coef_
    assert pooled == pytest.approx(apart, abs=1e-5)


def test_dependent_features_get_the_least_coefficients():
    model = GLMRegressor().fit(np.c_[X, X[:, 0], np.ones(N)], Y)
    alone = GLMRegressor().fit(X, Y).coef_
    assert model.coef_ == pytest.approx(np.r_[alone[0] / 2, alone[1:], alone[0] / 2, 0])


@pytest.mark.parametrize("rules", [{}, {"bounds": (0, None)}])
@pytest.mark.parametrize(("model", "y"), FIVE[:4] + [(GLMRegressor(), Y)])
def test_the_units_of_a_feature_do_not_matter_and_a_constant_one_gets_0(model, y, rules):
    units, model = np.array([1e-200, 1, 1e200, 1, 1]), clone(model).set_params(**rules)
    right = np.r_[model.fit(X, y).coef_.ravel(), 0]
    found = model.fit(np.c_[X, np.ones(N)] * units, y).coef_.ravel()
    assert found * units == pytest.approx(right, abs=1e-4)


def test_robust_fits_ignore_outliers_under_constraints_too():
    table, y = X.copy(), Y.copy()
    table[:120, 0], y[:120] = 8 + 0.1 * X[:120, 0], -20
    for rules in (
        {},
        {"bounds": (-9, 9)},
        {"bounds": (0, 1)},
        {"alpha": 0.05, "l1_ratio": 1},
        {"fit_intercept": False},
    ):
        model, clean = (
            RobustRegressor(**rules).fit(table, y),
            GLMRegressor(**rules).fit(X[120:], Y[120:]),
        )
        assert abs(model.predict(X) - clean.predict(X)).max() < 0.25, rules
        assert np.array_equal(np.flatnonzero(model.outliers_), np.arange(120))
    exact = RobustRegressor(bounds=(0, 1)).fit(X, X @ [1, 2, 0, 0])
    assert exact.coef_[1] == pytest.approx(1)
    assert RobustRegressor(bounds=(0, 9)).fit(X, X @ [1, 2, 0, 0]).coef_ == pytest.approx(
        [1, 2, 0, 0], abs=1e-6
    )


def test_tasks_share_strength_and_each_meets_the_constraints():
    slopes = np.linspace(-1, 1, 8)
    table = FRAME[["a", "d"]].assign(shop=[f"s{task}" for task in TASKS])
    y = slopes[TASKS] * table.a + TASKS % 2 + 0.3 * (Y - Z)
    free = MultiTaskRegressor("shop").fit(table, y)
    assert free.coef_[:, 0] == pytest.approx(slopes, abs=0.12) and free.scale_ == pytest.approx(
        0.3, rel=0.1
    )
    assert np.ptp(free.coef_[:, 1]) < 0.05 and list(free.tasks_) == sorted(set(table.shop))
    idle = MultiTaskRegressor("shop", bounds=Bounds(-9, 9)).fit(table, y)
    assert idle.predict(table) == pytest.approx(free.predict(table), abs=1e-6)
    assert idle.common_coef_ == pytest.approx(free.common_coef_, abs=1e-6)
    rising = MultiTaskRegressor("shop", monotone={"a": "increasing"}).fit(table, y)
    assert (
        rising.coef_[:, 0] == pytest.approx(slopes.clip(0), abs=0.12)
        and rising.coef_[:, 0].min() == 0
    )
    new = free.predict(table.assign(shop="new"))
    assert new == pytest.approx(
        table[["a", "d"]].to_numpy() @ free.common_coef_ + free.common_intercept_
    )

    outputs = np.c_[Y, Y + X[:, 0], COUNTS]
    wide = MultiTaskRegressor().fit(X, outputs)
    long = MultiTaskRegressor(4).fit(
        np.c_[np.tile(X, (3, 1)), np.repeat(range(3), N)], outputs.T.ravel()
    )
    assert wide.coef_ == pytest.approx(long.coef_, abs=1e-3) and wide.predict(X).shape == (N, 3)


def test_endings_other_than_convergence_are_told():
    with pytest.warns(ConvergenceWarning, match="separate the classes"):
        GLMClassifier().fit(X, Z > 0)
    with pytest.warns(ConvergenceWarning, match="ran out"):
        GLMRegressor("poisson", max_iter=3).fit(X, COUNTS)
    model = GLMRegressor().fit(X, Y)
    with pytest.raises(ValueError, match="no coefficients meet"):
        model.set_params(bounds=(1, 2), constraints=sipm.Norm(1)).fit(X, Y)
    assert not hasattr(model, "coef_")


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        ({"monotone": {"bnad": "increasing"}}, {}, "did you mean 'band'"),
        ({"monotone": {"zone": "increasing"}}, {}, "have no order"),
        ({"monotone": {"a": "up"}}, {}, "increasing"),
        ({"monotone": {"a": "increasing"}}, {"X": X}, "X has none"),
        (
            {"monotone": {"x": "increasing"}},
            {"X": pd.DataFrame(X).add_prefix("x_")},
            "not the levels",
        ),
        ({"bounds": {"a": (1, 0)}}, {}, "cannot lie between"),
        ({"constraints": sipm.Linear({"band": 1}, 0)}, {}, "one coefficient"),
        ({"constraints": LinearConstraint(np.ones(6), 0)}, {}, "6 columns, but 9"),
        ({"alpha": -1}, {}, "alpha must be"),
        ({"family": "binomial"}, {}, "family must be"),
        ({"family": "poisson"}, {}, "at least 0, as it is a count"),
        ({}, {"X": FRAME.assign(a=np.nan)}, "column 'a' has NaN"),
        ({}, {"X": FRAME.assign(zone=FRAME.zone.where(LABELS))}, "'zone' has a missing value"),
        ({}, {"X": FRAME.assign(a=pd.Timestamp(0))}, "dates"),
        ({}, {"X": sparse.csc_array(([1.0], [10**9], [0, 1]), (N, 1))}, "indices outside"),
        ({}, {"y": Y[1:]}, "inconsistent numbers"),
        ({}, {"y": np.where(LABELS, np.nan, Y)}, "y has NaN"),
        ({}, {"offset": OFFSET[1:]}, "offset has the shape"),
        ({}, {"sample_weight": -WEIGHTS}, "negative in row 0"),
    ],
)
def test_bad_input_is_named(settings, given, message):
    with warnings.catch_warnings(), pytest.raises(ValueError, match=message):
        warnings.simplefilter("error")
        GLMRegressor(**settings).fit(**{"X": FRAME, "y": Y, **given})
