"""Running both sides, and the rows of the table."""

import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from protocol import Absent, Array


@dataclass(frozen=True)
class Row:
    work: str
    measure: str
    value: float
    highest: float
    lowest: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.lowest or 0) <= self.value <= self.highest

    def markdown(self) -> str:
        target = f"{self.lowest:g} to" if self.lowest else "≤"
        verdict = "" if self.is_met else ", **missed**"
        cells = self.work, self.measure, f"{self.value:.3f}", f"{target} {self.highest:g}{verdict}"
        return f"| {' | '.join(cells)} |"


@dataclass(frozen=True)
class Bench:
    program: Path
    folder: Path
    learning: Path | None
    seed: int
    quick: bool

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def draws(self, count: int) -> range:
        return range(max(2, count // 20) if self.quick else count)

    def write(self, name: str, values: Array) -> Path:
        """The columns are x0, x1 and so on."""
        header = ",".join(f"x{at}" for at in range(values.shape[1]))
        np.savetxt(self.folder / name, values, "%.12g", ",", header=header, comments="")
        return self.folder / name

    def sipm(self, *arguments: object) -> Any:
        return json.loads(output(self.program, *arguments, "--json"))

    def r(self, *arguments: object) -> Array:
        """Runs peer.R, which prints rows of numbers."""
        if shutil.which("Rscript") is None:
            raise Absent("Rscript with the packages robustbase and lme4")
        text = output("Rscript", Path(__file__).with_name("peer.R"), *arguments)
        return np.array([line.split() for line in text.splitlines()], dtype=float)


def output(*command: object) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(words[:4])}: {done.stderr}")
    return done.stdout
