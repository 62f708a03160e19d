"""Seeded data, and optima that are found without SIPM."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from protocol import Array, Job, report

CORRELATION = 0.8
"""Between neighbouring features."""


def table(random: np.random.Generator, job: Job, correlation: float = CORRELATION) -> Array:
    """Correlated features, and linear targets with heavy-tailed noise."""
    count, features = job.groups * job.rows, job.features
    columns = random.standard_normal((features + 1, count))
    for index in range(1, features):
        columns[index] *= (1 - correlation**2) ** 0.5
        columns[index] += correlation * columns[index - 1]
    weights = random.uniform(-1, 1, features) * (3 / features) ** 0.5
    columns[-1] = weights @ columns[:-1] + 0.3 * random.standard_t(2, count)
    return np.ascontiguousarray(columns.T)


def stream(random: np.random.Generator, job: Job) -> Array:
    """Points in five clusters that drift. Observations are centred, with a mean square of 1."""
    centres = random.standard_normal((5, job.features))
    points = centres[random.integers(5, size=job.rows)]
    points += random.standard_normal(points.shape)
    drift = 1 + 0.01 * random.standard_normal((job.groups, *points.shape))
    observations: Array = points * drift.cumprod(axis=0)
    observations -= observations.mean(axis=1, keepdims=True)
    observations *= (job.groups / np.vdot(observations, observations)) ** 0.5
    return observations


def factors(observations: Array) -> Array:
    """Each observation's transpose, in a basis of the vectors whose entries sum to 0."""
    entry = observations.shape[1] ** -0.5
    along = (observations[:, 0] + entry * observations.sum(axis=1)) / (1 + entry)
    return np.ascontiguousarray((observations[:, 1:] - entry * along[:, None]).transpose(0, 2, 1))


def mean_cost(observations: Array) -> Array:
    """The mean of -XXᵀ in that basis."""
    columns = factors(observations).reshape(-1, observations.shape[1] - 1)
    return columns.T @ columns / -len(observations)


def reference(job: Job) -> list[float]:
    """For a solve, the objective at SIPM's starting point and the optimum."""
    if job.task == "clustering_solve":
        values = np.linalg.eigvalsh(mean_cost(job.stream()))
        return [values.mean(), values[0]]
    if job.task in ("huber", "geman_mcclure"):
        import smooth

        return smooth.reference(job)
    return []


def prepare(job: Job) -> None:
    """Writes the data unless it exists. Answers with the reference values and the file's name."""
    make = stream if job.task.startswith("clustering") else table
    suffix = "csv" if job.task == "csv" else "f64"
    path = Path(job.path, f"{make.__name__}-{job.groups}-{job.rows}-{job.features}.{suffix}")
    if not path.exists():
        values = make(np.random.default_rng(1), job)
        if job.task == "csv":
            import polars

            polars.from_numpy(values[:, :-1], orient="row").write_csv(path, float_precision=6)
        else:
            values.tofile(path)
    report(0, reference(replace(job, path=str(path))), path.name)
