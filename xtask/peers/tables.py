"""Reading a CSV with pandas and polars, into their own frames."""

import importlib
import time

import numpy as np

from protocol import Job, repeat, report, send


def read(job: Job) -> None:
    library = importlib.import_module(job.tool)

    def attempt() -> float:
        send("start")
        start = time.perf_counter()
        frame = library.read_csv(job.path)
        seconds = time.perf_counter() - start
        send("stop")
        values = frame.to_numpy().ravel(order="K")
        report(seconds, [values.size, values.sum(), np.vdot(values, values)])
        return seconds

    repeat(attempt)
