"""SIPM-PM on regression in NumPy and in Numba, with SIPM's O(d) step in the eigenbasis of Σ."""

import math
from collections.abc import Callable

import numpy as np

from protocol import CHECKED_ITERATIONS, ETA, LAMBDA, Array, Job, schedule, time_calls
from smooth import covariance, mean_loss

Result = tuple[Array, float, float, float]
"""w, v, θ, and the norm of the last step."""

DRAWN_AT_ONCE = 100


def eliminate(bound: float, scale: float, square: float, weight: float) -> tuple[float, ...]:
    """For the cone `scale·bound² ≥ square`: its slack, the bound's slope, its step at fixed w,
    how it follows w, and what it adds to the right side for w."""
    slack = scale * bound * bound - square
    inverse_sum = 1.0 / (slack + 2.0 * square)
    slope = LAMBDA - 2.0 * weight * scale * bound / slack
    own = slack * slack * inverse_sum / (2.0 * scale) * slope
    coupling = 2.0 * bound * inverse_sum
    return slack, slope, own, coupling, 2.0 * weight / slack + coupling * slope


def woodbury(a: float, b: float, c: float, first: float, second: float) -> tuple[float, float]:
    """The coefficients of the rank-two correction."""
    inverse, shared = 16.0 / (a * b * (a * b + 8.0 * c)), c * (first / a + second / b)
    return b * (0.25 * b * first + shared) * inverse, a * (0.25 * a * second + shared) * inverse


def with_numpy(table: Array, variances: Array, batch: int, iterations: int) -> Result:
    """A batch of 0 is every row once."""
    random, features = np.random.default_rng(0), len(variances)
    model = np.append(np.zeros(features), -1.0)
    w, estimate, v, theta, norm = model[:-1], np.zeros(features), 1.0, 1.0, 0.0
    indices = np.tile(np.arange(len(table)), (DRAWN_AT_ONCE, 1)) if batch == 0 else np.zeros(0, int)
    for k in range(iterations):
        step_size, barrier_weight, momentum = schedule(k)
        if batch and k % DRAWN_AT_ONCE == 0:
            indices = random.integers(len(table), size=(DRAWN_AT_ONCE, batch))
        rows = table.take(indices[k % DRAWN_AT_ONCE], axis=0)
        residuals = rows.dot(model)
        denominators = residuals * residuals
        denominators += 1.0
        denominators *= denominators
        residuals /= denominators
        estimate *= 1.0 - momentum
        estimate += residuals.dot(rows)[:-1] * (2.0 * momentum / len(rows))

        weight, stretched = barrier_weight / (1.0 + barrier_weight), variances * w
        a, by_v, own_v, follow_v, along_w = eliminate(v, 1.0, float(w.dot(w)), weight)
        b, by_t, own_t, follow_t, along_s = eliminate(theta, ETA, float(w.dot(stretched)), weight)
        diagonal = (0.5 * b) / (b / a + variances)
        side = estimate + along_w * w + along_s * stretched
        step, scaled = diagonal * side, diagonal * w
        first, second = float(step.dot(w)), float(step.dot(stretched))
        p, q = woodbury(a, b, float(scaled.dot(stretched)), first, second)
        square = float(step.dot(side)) + p * first + q * second + own_v * by_v + own_t * by_t
        step += scaled * (p + q * variances)
        length = step_size / math.sqrt(square)
        v -= length * (own_v + follow_v * float(w.dot(step)))
        theta -= length * (own_t + follow_t * float(stretched.dot(step)))
        w -= length * step
        norm = (1.0 + barrier_weight) * math.sqrt(square)
    return w, v, theta, norm


def compile_numba(features: int) -> Callable[[Array, Array, int, int], Result]:
    """One fused loop that allocates nothing, with d known to the compiler and an inline generator."""
    import numba

    jit = numba.njit(fastmath=True, error_model="numpy")
    constants, cone, correction = jit(schedule), jit(eliminate), jit(woodbury)

    def loop(table: Array, variances: Array, batch: int, iterations: int) -> Result:
        w, estimate, total = np.zeros(features), np.zeros(features), np.zeros(features)
        step, diagonal = np.zeros(features), np.zeros(features)
        v, theta, norm, state = 1.0, 1.0, 0.0, np.uint64(1)
        count, half = np.uint64(len(table)), np.uint64(32)
        size = batch if batch else len(table)
        for k in range(iterations):
            step_size, barrier_weight, momentum = constants(k)
            for draw in range(size):
                state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                row = ((state >> half) * count) >> half if batch else np.uint64(draw)
                residual = -table[row, features]
                for i in range(features):
                    residual += table[row, i] * w[i]
                slope = residual / (1.0 + residual * residual) ** 2
                for i in range(features):
                    total[i] += slope * table[row, i]
            plain = spread = square = first = second = c = 0.0
            for i in range(features):
                estimate[i] += momentum * (2.0 / size * total[i] - estimate[i])
                total[i] = 0.0
                plain += w[i] * w[i]
                spread += w[i] * w[i] * variances[i]
            weight = barrier_weight / (1.0 + barrier_weight)
            a, by_v, own_v, follow_v, along_w = cone(v, 1.0, plain, weight)
            b, by_t, own_t, follow_t, along_s = cone(theta, ETA, spread, weight)
            for i in range(features):
                diagonal[i] = 0.5 * a * b / (b + a * variances[i])
                side = estimate[i] + (along_w + along_s * variances[i]) * w[i]
                step[i] = diagonal[i] * side
                square += step[i] * side
                first += step[i] * w[i]
                second += step[i] * w[i] * variances[i]
                c += diagonal[i] * w[i] * w[i] * variances[i]
            p, q = correction(a, b, c, first, second)
            root = math.sqrt(square + p * first + q * second + own_v * by_v + own_t * by_t)
            length, step_v, step_t = step_size / root, own_v, own_t
            for i in range(features):
                entry = step[i] + diagonal[i] * w[i] * (p + q * variances[i])
                step_v += follow_v * w[i] * entry
                step_t += follow_t * w[i] * variances[i] * entry
                w[i] -= length * entry
            v, theta = v - length * step_v, theta - length * step_t
            norm = (1.0 + barrier_weight) * root
        return w, v, theta, norm

    compiled: Callable[[Array, Array, int, int], Result] = jit(loop)
    return compiled


def run(job: Job) -> None:
    features, targets = job.columns()
    variances, axes = np.linalg.eigh(covariance(features))
    table = np.ascontiguousarray(np.column_stack([features @ axes, targets]))
    iterate = compile_numba(job.features) if job.tool == "Numba" else with_numpy
    w, v, theta, norm = iterate(table, variances, 0, CHECKED_ITERATIONS)
    answer = [mean_loss(features, targets, axes @ w)[0] + LAMBDA * (v + theta), norm]
    time_calls(lambda: iterate(table, variances, job.batch, job.iterations), answer, job.iterations)
