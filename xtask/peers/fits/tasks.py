"""`multitask` beside lmer on real grouped data, and its time as the tasks grow."""

import csv
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fits.tools import Bench, Row
from protocol import Absent

FOLDS = 5
# The task, the target, the features, and those whose slopes lmer may let vary.
SETS = {
    "sleepstudy": ("Subject", "Reaction", ["Days"], ["Days"]),
    "Exam": ("school", "normexam", ["standLRT", "sex", "intake", "schavg"], ["standLRT"]),
    "radon": ("county", "log.radon", ["basement", "uranium"], ["basement"]),
    "Grunfeld": ("firm", "inv", ["value", "capital"], ["value", "capital"]),
}


def write(path: Path, columns: list[str], rows: list[dict[str, str]]) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


def mixed(bench: Bench) -> Iterator[Row]:
    if bench.learning is None:
        raise Absent("--learning DIR, a folder with " + ", ".join(f"{it}.csv" for it in SETS))
    for name, (task, target, features, varying) in SETS.items():
        with (bench.learning / f"{name}.csv").open(newline="") as file:
            rows = list(csv.DictReader(file))
        folds = bench.random().permutation(len(rows)) % FOLDS
        rows = [row | {"fold": str(fold)} for row, fold in zip(rows, folds)]
        columns, saved = [task, target, *features], bench.folder / "model.json"
        ours, started = np.zeros(len(rows)), time.perf_counter()
        for fold in range(FOLDS):
            held = [row for row in rows if row["fold"] == str(fold)]
            others = [row for row in rows if row["fold"] != str(fold)]
            path = write(bench.folder / "rows.csv", columns, others)
            bench.sipm("multitask", path, "--task", task, "--target", target, "-o", saved)
            answer = bench.sipm("predict", saved, write(path, columns, held))
            ours[folds == fold] = answer["predictions"]
        seconds = time.perf_counter() - started
        offsets = ["1", " + ".join(varying)]
        formulas = [f"{target} ~ {' + '.join(features)} + ({it} | {task})" for it in offsets]
        theirs = bench.r("lmer", write(path, [*columns, "fold"], rows), *formulas)
        truth = np.array([float(row[target]) for row in rows])
        ratio = float(np.linalg.norm(ours - truth) / np.linalg.norm(theirs - truth, axis=1).min())
        yield Row(f"`multitask`, {name}", "five-fold RMSE over lmer's", ratio, 1.05)
        yield Row(f"`multitask`, {name}", "seconds for the five fits", seconds, 2)


def growth(bench: Bench) -> Iterator[Row]:
    random, least, seconds = bench.random(), 100 if bench.quick else 1000, []
    for count in [least, 10 * least]:
        task = np.arange(20 * count) // 20
        x = random.normal(size=(len(task), 3))
        y = (x * random.normal(1, 0.3, (count, 3))[task]).sum(1) + random.normal(size=count)[task]
        path = bench.write("rows.csv", np.column_stack([task, y + random.normal(size=len(y)), x]))
        command = "multitask", path, "--task", "x0", "--target", "x1", "--threads", 1
        seconds.append(min(bench.sipm(*command)["seconds"] for _ in range(3)))
    work = f"`multitask`, {10 * least:,} tasks"
    yield Row(work, f"time over that of {least:,}", seconds[1] / seconds[0], 15)
