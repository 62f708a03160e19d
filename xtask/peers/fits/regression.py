"""`regress` beside least squares, RidgeCV and lmrob, on Gaussian features and noise."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression, RidgeCV

from fits.tools import Bench, Row
from protocol import Array


def draw(random: np.random.Generator, rows: int, features: int, size: float) -> tuple[Array, Array]:
    """A table that ends with its target, and the true model. The noise has deviation 1."""
    weights = random.normal(size=features)
    weights *= size / np.linalg.norm(weights)
    x = random.normal(size=(rows, features))
    return np.column_stack([x, 1 + x @ weights + random.normal(size=rows)]), np.r_[1, weights]


def regress(bench: Bench, path: Path, features: int, *flags: object) -> Any:
    return bench.sipm("regress", path, "--target", f"x{features}", *flags)


def model(bench: Bench, path: Path, features: int) -> Array:
    fit = regress(bench, path, features)
    return np.array([fit["intercept"], *(fit["coefficients"][f"x{at}"] for at in range(features))])


def clean(bench: Bench) -> Iterator[Row]:
    """With such features, a model's mean squared error on new rows is 1 plus its squared error."""
    random = bench.random()
    for rows, draws in [(50, 300), (200, 100), (1000, 20), (10**4, 5), (10**6, 1)]:
        ratios = []
        for features, size in product([2, 10, 20], [0.3, 1, 5]):
            if rows == 10**6 and (bench.quick or size != 1):
                continue
            errors = []
            for _ in bench.draws(draws):
                table, truth = draw(random, rows, features, size)
                peers = LinearRegression(), RidgeCV(np.logspace(-3, 5, 33))
                fits = [peer.fit(table[:, :-1], table[:, -1]) for peer in peers]
                models = [model(bench, bench.write("rows.csv", table), features)]
                models += [np.r_[fit.intercept_, fit.coef_] for fit in fits]
                errors.append(np.sqrt(1 + ((np.array(models) - truth) ** 2).sum(1)))
            ours, *others = np.mean(errors, 0)
            ratios.append(ours / min(others))
        if ratios:
            measure = "error over the better of least squares and RidgeCV"
            yield Row(f"`regress`, {rows:,} clean rows", measure, max(ratios), 1.03)


def outliers(bench: Bench) -> Iterator[Row]:
    random, rows, features = bench.random(), 500, 5
    for place, share in product(["target", "features"], [0.1, 0.2, 0.3, 0.4]):
        ratios = []
        for shift, spread in [(10, 1), (0, 30)]:
            paths, truths = [], []
            for number in bench.draws(100):
                table, truth = draw(random, rows, features, 3)
                columns = slice(-1, None) if place == "target" else slice(0, features)
                spoilt = table[: int(share * rows), columns]
                spoilt += random.normal(shift, spread, spoilt.shape)
                paths.append(bench.write(f"{number}.csv", table))
                truths.append(truth)
            theirs = bench.r("lmrob", *paths)
            ours = np.array([model(bench, path, features) for path in paths])
            ratios.append(float(np.linalg.norm(ours - truths) / np.linalg.norm(theirs - truths)))
        work = f"`regress`, {share:.0%} outliers in the {place}"
        yield Row(work, "coefficients' error over lmrob's", max(ratios), 1.25)


def intervals(bench: Bench) -> Iterator[Row]:
    random, features = bench.random(), 3
    for name, flags, is_uneven in [
        ("`--ridge 0`", ["--ridge", 0], False),
        ("`--ridge 0`, noise that grows with a feature", ["--ridge", 0], True),
        ("`--lambda1 0 --lambda2 0`", ["--lambda1", 0, "--lambda2", 0], False),
    ]:
        covered: list[bool] = []
        for _ in bench.draws(1000):
            table, truth = draw(random, 200, features, 2)
            table[:, -1] += is_uneven * table[:, 0] * random.normal(size=200)
            found = regress(bench, bench.write("rows.csv", table), features, *flags)["inference"]
            each = [
                found["intercept"],
                *(found["coefficients"][f"x{at}"] for at in range(features)),
            ]
            covered += [it["low"] <= true <= it["high"] for it, true in zip(each, truth)]
        measure = "share of 95% intervals that cover"
        yield Row(f"`regress`, 200 rows, {name}", measure, float(np.mean(covered)), 0.97, 0.93)
