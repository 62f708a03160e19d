"""SIPM-PM on clustering and SIPM-RM on several tasks, with SIPM's step for a fixed trace."""

import math
from itertools import pairwise

import numpy as np
from scipy.linalg import blas, lapack

from data import factors, mean_cost
from protocol import CHECKED_ITERATIONS, LAMBDA, TAU, Array, Job, schedule, time_calls

PANELS = 6
"""SciPy has no routine for half a product, so it is taken in panels of columns."""


def project(product: Array, matrix: Array, barrier_weight: float) -> float:
    """Turns `YG` into `R = Y(G + λI) - μI` and returns the squared norm. The direction is `RY`.

    Both matrices are in column-major order.
    """
    flat, normal = product.T.reshape(-1), matrix.T.reshape(-1)
    flat[:: len(matrix) + 1] -= barrier_weight / (1 + barrier_weight)
    blas.daxpy(normal, flat, a=-flat.dot(normal) / normal.dot(normal))
    return float(np.einsum("ij,ji->", product, product))


def cluster(columns: Array, batch: int, iterations: int) -> tuple[Array, float]:
    """Y, and the norm of the last step. A batch of 0 is every observation once."""
    random, (count, _, order) = np.random.default_rng(0), columns.shape
    matrix = np.eye(order, order="F") / order
    estimate, work, following = (np.zeros_like(matrix) for _ in range(3))
    edges, norm = np.linspace(0, order, PANELS + 1).astype(int), 0.0
    for k in range(iterations):
        step_size, barrier_weight, momentum = schedule(k)
        drawn = random.integers(count, size=batch) if batch else np.arange(count)
        # Only the estimate's lower triangle is kept. Products add to it without a gathered copy.
        kept = 1 - momentum
        for index, times in zip(*np.unique(drawn, return_counts=True), strict=True):
            weight = -momentum * times / len(drawn)
            blas.dsyrk(weight, columns[index].T, kept, estimate, lower=1, overwrite_c=1)
            kept = 1.0
        work[:] = matrix
        work.T.reshape(-1)[:: order + 1] += 1
        lapack.dpotrf(work, lower=1, clean=0, overwrite_a=1)
        lapack.dpotri(work, lower=1, overwrite_c=1)
        blas.daxpy(work.T.reshape(-1), estimate.T.reshape(-1), a=momentum * TAU)

        blas.dsymm(1.0, estimate, matrix, 0.0, work, side=1, lower=1, overwrite_c=1)
        root = math.sqrt(project(work, matrix, barrier_weight))
        for start, end in pairwise(edges):
            panel = following[start:, start:end]
            np.matmul(matrix[:, start:end].T, work[start:].T, out=panel.T)
            panel *= -step_size / root
            panel += matrix[start:, start:end]
            corner = panel[: end - start]
            corner[:] = 0.5 * (corner + corner.T)
            following[start:end, end:] = panel[end - start :].T
        matrix, following, norm = following, matrix, (1 + barrier_weight) * root
    return matrix, norm


def clustering(job: Job) -> None:
    observations = job.stream()
    columns = factors(observations)
    matrix, norm = cluster(columns, 0, CHECKED_ITERATIONS)
    regulariser = np.linalg.slogdet(matrix + np.eye(len(matrix)))[1] + math.log(2)
    answer = [np.vdot(mean_cost(observations), matrix) + TAU * regulariser, norm]
    time_calls(lambda: cluster(columns, job.batch, job.iterations), answer, job.iterations)


def learn(table: Array, count: int, batch: int, iterations: int) -> tuple[Array, Array, float]:
    """W, Σ and the norm of the last step. A batch of 0 is every row once."""
    random, size, width = np.random.default_rng(0), batch or len(table), table.shape[1]
    # The current and the previous weights, each ending in -1 for the target.
    models = np.zeros((2, count, width))
    models[..., -1] = -1
    weights, stacked = models[0, :, :-1], models.reshape(-1, width)
    matrix, sampled, norm = np.eye(count, order="F") / count, np.zeros(weights.shape), 0.0
    task_of_row = np.arange(len(table)) // (len(table) // count)
    places = np.arange(size) * 2 * count + np.array([[0], [count]])
    scattered = np.zeros((size, count))
    slots, flat = np.arange(size) * count, scattered.reshape(-1)
    for k in range(iterations):
        step_size, barrier_weight, momentum = schedule(k)
        drawn = random.integers(len(table), size=size) if batch else np.arange(size)
        rows, task = table.take(drawn, axis=0), task_of_row.take(drawn)
        slopes = rows.dot(stacked.T).take(places + task)
        denominators = slopes * slopes
        denominators += 1
        denominators *= denominators
        slopes /= denominators
        # The recursion is linear in the two gradients, so one product gives both.
        flat.fill(0)
        flat[slots + task] = slopes[0] - (1 - momentum) * slopes[1]
        sampled *= 1 - momentum
        sampled += scattered.T.dot(rows)[:, :-1] * (2 / size)

        solved = lapack.dposv(matrix, weights)[1]
        by_weights = sampled + 2 * LAMBDA * solved
        # ΣG with G = -λΣ⁻¹WWᵀΣ⁻¹.
        product = solved.dot(weights.T).T
        product *= -LAMBDA
        square = project(product, matrix, barrier_weight) + np.vdot(by_weights, by_weights)
        length = step_size / math.sqrt(square)
        models[1] = models[0]
        weights -= length * by_weights
        direction = product.dot(matrix)
        matrix -= 0.5 * length * (direction + direction.T)
        norm = (1 + barrier_weight) * math.sqrt(square)
    return weights, matrix, norm


def tasks(job: Job) -> None:
    table = job.table()
    weights, matrix, norm = learn(table, job.groups, 0, CHECKED_ITERATIONS)
    squares = ((table[:, :-1] * weights.repeat(job.rows, axis=0)).sum(axis=1) - table[:, -1]) ** 2
    penalty = LAMBDA * np.vdot(weights, np.linalg.solve(matrix, weights))
    answer = [np.mean(squares / (1 + squares)) + penalty, norm]
    time_calls(lambda: learn(table, job.groups, job.batch, job.iterations), answer, job.iterations)
