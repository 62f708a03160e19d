"""The machine's limits, as seconds for each byte read and for each operation of a product."""

from collections.abc import Callable

import numpy as np

from protocol import Array, Job, time_calls


def bandwidth(job: Job) -> None:
    """Tries several ways to read an array, since a core may need many streams to fill its share."""
    import numba

    def add_up(parts: Array) -> float:
        total = 0.0
        for thread in numba.prange(len(parts)):
            a, b = parts[thread, 0], parts[thread, 1]
            c, d = parts[thread, 2], parts[thread, 3]
            partial = 0.0
            for i in range(len(a)):
                partial += (a[i] + b[i]) + (c[i] + d[i])
            total += partial
        return total

    four_streams = numba.njit(parallel=True, fastmath=True)(add_up)
    values = np.random.default_rng(0).random(job.rows * job.features)
    matrix, ones = values.reshape(-1, 2000), np.ones(max(2000, len(values) // 2000))
    ways: tuple[Callable[[], object], ...] = (
        lambda: four_streams(values.reshape(job.threads, 4, -1)),
        lambda: values.dot(values),
        lambda: values[: len(values) // 2].dot(values[len(values) // 2 :]),
        lambda: matrix.dot(ones[:2000]),
        lambda: ones[: len(matrix)].dot(matrix),
    )
    for work in ways:
        work()
        time_calls(work, units=values.nbytes)


def product(job: Job) -> None:
    left, right, out = np.random.default_rng(0).random((3, job.rows, job.rows))
    time_calls(lambda: np.matmul(left, right, out=out), units=2 * job.rows**3)
