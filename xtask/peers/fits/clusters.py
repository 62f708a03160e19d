"""`cluster` beside scikit-learn's KMeans with ten starts, both on all cores."""

import time
from collections.abc import Iterator

import numpy as np
from sklearn.cluster import KMeans

from fits.tools import Bench, Row


def kmeans(bench: Bench) -> Iterator[Row]:
    random, count = bench.random(), 5000 if bench.quick else 100_000
    for name, width, clusters, gap in [
        ("30 blobs in 5 dimensions", 5, 30, 10),
        ("10 overlapping blobs in 50 dimensions", 50, 10, 0.4),
        ("one cloud in 20 dimensions, cut in 8", 20, 8, 0),
    ]:
        centres = random.normal(0, gap, (clusters, width))
        points = centres[random.integers(clusters, size=count)] + random.normal(size=(count, width))
        points = (points - points.mean(0)) / points.std(0)
        path, ours, theirs = bench.write("points.csv", points), np.inf, np.inf
        for _ in range(3):
            fit = bench.sipm("cluster", path, "--clusters", clusters)
            started = time.perf_counter()
            peer = KMeans(clusters, n_init=10, random_state=bench.seed).fit(points)
            ours, theirs = min(ours, fit["seconds"]), min(theirs, time.perf_counter() - started)
        costs = [
            sum(points[labels == it].var(0).sum() * (labels == it).sum() for it in range(clusters))
            for labels in [np.array(fit["labels"]), peer.labels_]
        ]
        work = f"`cluster`, {count:,} points, {name}"
        yield Row(work, "cost over KMeans'", round(costs[0] / costs[1], 9), 1)
        yield Row(work, "time over KMeans'", ours / theirs, 2)
