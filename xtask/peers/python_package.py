"""The memory that the Python package's fits take, and its passes on Dask."""

import multiprocessing
import os
import re
import time
from pathlib import Path

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"

import numpy as np

import sipm.sklearn

ESTIMATORS = [
    "GLMRegressor",
    "GLMClassifier",
    "QuantileRegressor",
    "RobustRegressor",
    "MultiTaskRegressor",
]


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
        started = time.perf_counter()
        fits[0].fit(rows, counts)
        spent = time.perf_counter() - started
    scores = [table @ fit.coef_ + fit.intercept_ for fit in (fits[0], fits[1].fit(table, y))]
    found, right = (np.mean(np.exp(z) - y * z) for z in scores)
    print(
        f"On two Dask workers, a bounded Poisson fit of 10⁷ × 20 takes {fits[0].n_passes_} passes "
        f"and {spent:.0f} s. Its objective is that in memory to {abs(found / right - 1):.0e}."
    )


def main() -> None:
    print("| A fit on 400 MB, 10⁶ × 50, adds | By rows | By columns |\n|---|--:|--:|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in ESTIMATORS:
            rises = [f"{pool.apply(megabytes, (name, order)):.0f} MB" for order in "CF"]
            print(f"| `{name}` | {' | '.join(rises)} |", flush=True)
    print()
    on_dask()


if __name__ == "__main__":
    main()
