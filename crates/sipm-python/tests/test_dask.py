"""Fits on a cluster of two processes on loopback, against the same rows in memory."""

import os
import signal
import threading

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from scipy import sparse
from sklearn.base import clone

import sipm
from sipm.sklearn import GLMClassifier, GLMRegressor, QuantileRegressor, _dask

rng = np.random.default_rng(0)
N = 5000
X = rng.normal(size=(N, 4)) * [1, 1e3, 1e-3, 1] + [0, 1e7, 0, 0]
X[:, 3] = np.arange(N) > 0.8 * N
Z = (X - X.mean(0)) / X.std(0) @ [0.5, -0.4, 0.3, 0.2]
Y, COUNTS = 100 * (Z + rng.normal(size=N)), rng.poisson(np.exp(Z))
WEIGHTS, OFFSET = rng.uniform(0, 2, N) * (np.arange(N) >= 700), rng.normal(0, 0.3, N)


@pytest.fixture(scope="module")
def client():
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize(
    ("model", "y", "offset"),
    [
        (GLMRegressor(), Y, OFFSET),
        (GLMRegressor(fit_intercept=False, alpha=1), Y, None),
        (GLMRegressor("poisson", bounds=(-1, 0.3), constraints=sipm.Norm(1)), COUNTS, OFFSET),
        (GLMRegressor("gamma", alpha=0.01, l1_ratio=1), 1e4 * np.exp(Y / 100), OFFSET),
        (GLMClassifier(monotone={0: "decreasing"}), Y > 0, OFFSET),
        (GLMClassifier(alpha=0.01), np.array(list("abc"))[np.digitize(Y, [-50, 50])], None),
    ],
)
def test_arrays_give_the_fit_in_memory(client, model, y, offset):
    right = clone(model).fit(X, y, WEIGHTS, offset)
    rows = da.from_array(X, chunks=((700, 0, 1, 2299, 2000), 3))
    model.fit(rows, da.from_array(y, chunks=1111), WEIGHTS, offset)
    assert model.coef_ * X.std(0) == pytest.approx(right.coef_ * X.std(0), rel=1e-4, abs=1e-4)
    assert model.n_passes_ <= 15
    method = "predict_proba" if isinstance(model, GLMClassifier) else "predict"
    lazy = getattr(model, method)(rows, offset)
    assert isinstance(lazy, da.Array)
    assert lazy.compute() == pytest.approx(getattr(model, method)(X, offset))
    assert model.score(rows, y) == pytest.approx(right.score(X, y), abs=1e-3)


def test_frames_with_categories_that_some_partitions_lack(client):
    band = pd.Categorical(np.arange(N) * 4 // N, ordered=True)
    frame = pd.DataFrame({"a": X[:, 0], "band": band, "zone": np.where(X[:, 3], "city", "town")})
    parts = dd.from_pandas(frame.assign(y=COUNTS, w=WEIGHTS + 1), npartitions=5)
    model = GLMRegressor("poisson", monotone={"band": "increasing"})
    right = clone(model).fit(frame, COUNTS, WEIGHTS + 1)
    model.fit(parts[list(frame)], parts.y, parts.w)
    assert list(model.coef_names_) == list(right.coef_names_)
    assert model.predict(parts[list(frame)]).compute() == pytest.approx(
        right.predict(frame), rel=1e-4
    )


def test_sparse_chunks_and_no_cluster():
    table = X * (rng.random(X.shape) < 0.3)
    rows = da.from_array(table, chunks=(2000, -1)).map_blocks(sparse.csr_matrix)
    right = GLMRegressor("poisson").fit(table, COUNTS).predict(table)
    assert GLMRegressor("poisson").fit(rows, COUNTS).predict(table) == pytest.approx(
        right, rel=1e-4
    )


def test_ten_million_rows_within_15_passes_though_a_worker_is_killed(client, monkeypatch):
    def block(seed):
        draw = np.random.default_rng(seed)
        rows = draw.normal(size=(500_000, 20))
        return rows, draw.poisson(np.exp(rows @ np.linspace(-0.2, 0.2, 20) - 1))

    pairs = [_dask.dask.delayed(block)(seed) for seed in range(20)]
    rows = da.concatenate([da.from_delayed(it[0], (500_000, 20), float) for it in pairs])
    y = da.concatenate([da.from_delayed(it[1], (500_000,), int) for it in pairs])
    victim, one_pass = next(iter(client.run(os.getpid).values())), _dask.Partitions._pass

    def killing(partitions, *arguments):
        if partitions.passes == 3:
            threading.Timer(0.1, os.kill, (victim, signal.SIGKILL)).start()
        return one_pass(partitions, *arguments)

    monkeypatch.setattr(_dask.Partitions, "_pass", killing)
    model = GLMRegressor("poisson", bounds=(-0.1, None), constraints=sipm.Norm(0.4)).fit(rows, y)
    assert 3 < model.n_passes_ <= 15 and victim not in client.run(os.getpid).values()

    table, counts = np.empty(rows.shape), np.empty(y.shape)
    for seed, at in enumerate(range(0, len(table), 500_000)):
        table[at : at + 500_000], counts[at : at + 500_000] = block(seed)
    scores = [table @ it.coef_ + it.intercept_ for it in (model, clone(model).fit(table, counts))]
    found, right = (np.mean(np.exp(z) - counts * z) for z in scores)
    assert found == pytest.approx(right, rel=1e-6)


def test_bad_input_is_named(client):
    rows, spoilt = da.from_array(X, chunks=(2000, -1)), X.copy()
    spoilt[2003, 1] = np.nan
    frame = dd.from_pandas(pd.DataFrame(X).assign(y=Y), npartitions=3)
    for model, arguments, message in [
        (GLMRegressor(), (da.from_array(spoilt, chunks=2000), Y), "NaN or inf in row 3, column 1"),
        (GLMRegressor(), (rows, Y[1:]), "y has the shape"),
        (GLMRegressor(), (frame[[0, 1]], Y), "with the partitions of X"),
        (
            GLMRegressor(),
            (frame[[0, 1]], frame.y.map_partitions(lambda it: it[::-1])),
            "other rows",
        ),
        (GLMRegressor("poisson"), (rows, Y), "as it is a count"),
        (GLMRegressor(), (da.ones((9, 1000)), np.ones(9)), "limit is 1000"),
        (QuantileRegressor(), (rows, Y), "needs its rows in memory"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(*arguments)
