"""The Python package beside CVXPY with Clarabel and beside glum, with its memory and its passes."""

import argparse
import multiprocessing
import os
import re
import statistics
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import optimize, sparse

import sipm.cvxpy
import sipm.sklearn

ESTIMATORS = [
    "GLMRegressor",
    "GLMClassifier",
    "QuantileRegressor",
    "RobustRegressor",
    "MultiTaskRegressor",
]


def seconds(work: Callable[[], object], runs: int) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(runs))


def show_race(work: str, ours: float, peer: str, theirs: float) -> None:
    ratio = float(f"{theirs / ours:.2g}")
    print(f"| {work} | {ours:.3f} s | {peer}, {theirs:.2f} s | {ratio:,g}× |", flush=True)


def beside_clarabel(work: str, objective: Any, constraints: list[Any]) -> None:
    theirs, ours = (cp.Problem(cp.Minimize(objective), constraints) for _ in range(2))
    slow = seconds(lambda: theirs.solve(solver=cp.CLARABEL, max_threads=1), 1)
    fast = seconds(lambda: ours.solve(method="sipm"), 5)
    if abs(ours.value - theirs.value) > 1e-6 * abs(theirs.value):
        raise SystemExit(f"{work}: the optimum is {theirs.value}, not {ours.value}")
    show_race(work, fast, "Clarabel", slow)


def models() -> None:
    rng = np.random.default_rng(0)
    rows, w, b = rng.normal(size=(30_000, 30)), cp.Variable(30), cp.Variable()
    signs = np.sign(rows @ rng.normal(0, 0.2, 30) + rng.logistic(size=len(rows)))
    loss = cp.mean(cp.logistic(-cp.multiply(signs, rows @ w + b))) + 0.001 * cp.norm1(w)
    beside_clarabel("Logistic regression in a ball, 30,000 × 30", loss, [cp.norm(w) <= 0.3])

    returns = 0.01 * (rng.standard_t(5, size=(50_000, 50)) + rng.normal(size=(50_000, 1)))
    shares = cp.Variable(50, nonneg=True)
    risk = b + cp.mean(cp.pos(-returns @ shares - b)) / 0.05
    beside_clarabel("CVaR portfolio, 50,000 × 50", risk, [cp.sum(shares) == 1])

    target, matrix = rng.normal(size=(60, 60)), cp.Variable((60, 60), PSD=True)
    distance = cp.sum_squares(matrix - target)
    beside_clarabel("Nearest correlation matrix, order 60", distance, [cp.diag(matrix) == 1])

    signal, smooth = rng.normal(size=20_000).cumsum(), cp.Variable(20_000)
    roughness = cp.sum_squares(smooth - signal) + 10 * cp.tv(smooth)
    beside_clarabel("Total variation, 20,000 points, all as cones", roughness, [])


def tariff(path: Path) -> None:
    from glum import GeneralizedLinearRegressor

    policies = pd.read_csv(path)
    factors = policies[["bm", "coverage", "sex", "fuel", "use", "fleet"]].copy()
    for name, bands in (("ageph", 15), ("power", 10)):
        factors[name] = pd.qcut(policies[name], bands, labels=False)
    columns = pd.get_dummies(factors.astype("category"), drop_first=True, dtype=float)
    steps = []
    for name, slope in (("bm", 1), ("ageph", -1), ("power", 1)):
        picked = np.eye(columns.shape[1])[[it.startswith(f"{name}_") for it in columns]]
        steps.append(slope * (np.vstack([0 * picked[0], picked[:-1]]) - picked))
    design, order = sparse.csc_matrix(columns.to_numpy()), np.vstack(steps)
    claims, offset = policies["nclaims"].to_numpy(float), np.log(policies["expo"].to_numpy())
    fits = [
        sipm.sklearn.GLMRegressor("poisson", constraints=optimize.LinearConstraint(order, ub=0)),
        GeneralizedLinearRegressor(
            family="poisson",
            alpha=0,
            solver="irls-ls-monotonic",
            A_ineq=order,
            b_ineq=0 * order[:, 0],
        ),
    ]
    times, losses = [], []
    for fit in fits:
        times.append(seconds(lambda: fit.fit(design, claims, offset=offset), 5))  # noqa: B023
        scores = design @ fit.coef_ + fit.intercept_ + offset
        losses.append(np.mean(np.exp(scores) - claims * scores))
    if losses[0] > losses[1] + 1e-7:
        raise SystemExit(f"the tariff's optimum is {losses[1]}, not {losses[0]}")
    show_race(f"Monotone tariff, {len(claims):,} policies", times[0], "glum", times[1])


def megabytes(name: str, order: str) -> float:
    def resident(field: str) -> float:
        status = Path("/proc/self/status").read_text()
        return int(re.findall(field + r":\s*(\d+)", status)[0]) * 1024 / 1e6

    rng = np.random.default_rng(0)
    rows = rng.normal(size=(10**6, 50)) if order == "C" else rng.normal(size=(50, 10**6)).T
    rows[:, 0], y = rng.integers(20, size=len(rows)), rows[:, 1] + rng.normal(size=len(rows))
    settings = {"task": 0} if name == "MultiTaskRegressor" else {}
    model = getattr(sipm.sklearn, name)(bounds=(0, 0.9), **settings)
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    model.fit(rows, y > 0 if name == "GLMClassifier" else y)
    return resident("VmHWM") - before


def on_dask() -> None:
    import dask.array as da
    from distributed import Client, LocalCluster

    cluster = LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        rng = da.random.default_rng(0)
        rows = rng.normal(size=(10**7, 20), chunks=(500_000, 20))
        counts = rng.poisson(da.exp(rows @ np.linspace(-0.2, 0.2, 20) - 1), chunks=500_000)
        rows, counts = client.persist([rows, counts])
        table, y = rows.compute(), counts.compute()
        fits = [sipm.sklearn.GLMRegressor("poisson", bounds=(-0.1, None)) for _ in range(2)]
        spent = seconds(lambda: fits[0].fit(rows, counts), 1)
    scores = [table @ fit.coef_ + fit.intercept_ for fit in (fits[0], fits[1].fit(table, y))]
    found, right = (np.mean(np.exp(z) - y * z) for z in scores)
    print(
        f"On two Dask workers, a bounded Poisson fit of 10⁷ × 20 takes {fits[0].n_passes_} passes "
        f"and {spent:.0f} s. Its objective is that in memory to {abs(found / right - 1):.0e}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=Path, help="beMTPL97 as CSV; without it, no tariff")
    policies = parser.parse_args().policies
    warnings.filterwarnings("ignore", module="glum")
    print("| Work | Ours | Peer | Its time over ours |\n|---|--:|---|--:|")
    models()
    if policies:
        tariff(policies)
    print("\n| A fit on 400 MB, 10⁶ × 50, adds | By rows | By columns |\n|---|--:|--:|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in ESTIMATORS:
            rises = [f"{pool.apply(megabytes, (name, order)):.0f} MB" for order in "CF"]
            print(f"| `{name}` | {' | '.join(rises)} |", flush=True)
    print()
    on_dask()


if __name__ == "__main__":
    main()
