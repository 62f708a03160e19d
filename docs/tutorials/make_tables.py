"""Draws the tutorials' synthetic tables again, into examples/models. It needs NumPy."""

import csv
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

MODELS = Path(__file__).resolve().parents[2] / "examples" / "models"


def save(name: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with (MODELS / name).open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def policies(random: np.random.Generator) -> None:
    """Claims fall with age and rise with power. The ends of both scales have few policies."""
    ages = ["18-21", "22-25", "26-29", "30-34", "35-39", "40-49", "50-59", "60-69", "70+"]
    by_age = zip(
        ages,
        [2.2, 1.8, 1.45, 1.2, 1.1, 1, 0.92, 0.88, 0.86],
        [1, 2, 3, 5, 6, 9, 7, 3, 1],
        strict=True,
    )
    by_power = zip(
        "ABCDEFG", [0.85, 0.92, 1, 1.06, 1.15, 1.3, 1.45], [2, 6, 9, 6, 3, 1, 0.5], strict=True
    )
    by_zone = zip(["city", "rural", "town"], [1.3, 0.8, 1], [3, 2, 4], strict=True)
    rows = []
    for age, power, zone in itertools.product(by_age, by_power, by_zone):
        years = round(age[2] * power[2] * zone[2] * random.uniform(0.8, 1.6), 1)
        claims = random.poisson(0.08 * years * (age[1] * power[1] * zone[1]))
        rows.append([age[0], power[0], zone[0], years, claims])
    save("policies.csv", ["age", "power", "zone", "years", "claims"], rows)


def trees(random: np.random.Generator) -> None:
    """Growth slows with age, and the spread is skewed and widens."""
    ages = random.integers(1, 31, 600)
    heights = 24 * (1 - np.exp(-ages / 13)) * (1.25 - random.gamma(4, 0.0625, len(ages))).clip(0.2)
    save("trees.csv", ["age", "height"], zip(ages, heights.round(2), strict=True))


def scenarios(random: np.random.Generator) -> None:
    """Monthly returns. Credit is calm, but for a crash in one month of forty."""
    count = 1000
    market, is_crash = random.normal(size=count), random.random(count) < 0.025
    assets = {
        "bonds": (0.002, -0.003, 0.012, 0.0),
        "credit": (0.009, 0.001, 0.004, -0.09),
        "shares": (0.009, 0.03, 0.015, -0.02),
        "property": (0.006, 0.01, 0.018, 0.0),
        "gold": (0.003, 0.0, 0.03, 0.02),
    }
    columns = [
        mean + beta * market + spread * random.normal(size=count) + crash * is_crash
        for mean, beta, spread, crash in assets.values()
    ]
    save("scenarios.csv", list(assets), np.array(columns).T.round(4))


def sensors(random: np.random.Generator) -> None:
    """Twelve sensors on a ring. Each depends on its two neighbours alone."""
    ring = np.roll(np.eye(12), 1, axis=0)
    covariance = np.linalg.inv(np.eye(12) - 0.45 * (ring + ring.T))
    readings = random.normal(size=(400, 12)) @ np.linalg.cholesky(covariance / covariance[0, 0]).T
    save("sensors.csv", [f"s{number}" for number in range(1, 13)], readings.round(2))


def flats(random: np.random.Generator) -> None:
    """Rent grows with the area, at a rate for each district. One rent in twenty is a quarter's."""
    names = ["centre", "harbour", "hills", "old town", "park", "station"]
    district = random.permutation(np.repeat(np.arange(6), [70, 50, 40, 25, 12, 3]))
    count = len(district)
    area, age = random.uniform(25, 120, count).round(), random.integers(0, 80, count)
    rate = np.array([13, 11, 9, 12, 10.5, 10])[district]
    rent = 250 + rate * area - 2 * age + random.normal(scale=50, size=count)
    rent[random.choice(count, count // 20, replace=False)] *= 3
    columns = np.array(names)[district], area.astype(int), age, rent.round().astype(int)
    save("flats.csv", ["district", "area", "age", "rent"], zip(*columns, strict=True))


if __name__ == "__main__":
    for table in (policies, trees, scenarios, sensors, flats):
        table(np.random.default_rng(1))
