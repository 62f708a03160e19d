"""Draws the tutorials' pictures again. It needs Matplotlib, `sipm` on the path, and the
Python package with what its tests need. Run it from the root of the checkout."""

import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

from make_tables import MODELS

OURS, OTHER = "#0072b2", "#d55e00"


def solve(model: str, table: str, edits: Sequence[tuple[str, str]] = ()) -> dict[str, Any]:
    """The variables of an example, after replacing some of its text."""
    text = (MODELS / model).read_text()
    for old, new in edits:
        if old not in text:
            raise ValueError(f"{model} has no {old!r}")
        text = text.replace(old, new)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / model
        path.write_text(text)
        command = ["sipm", "solve", str(path), "--data", str(MODELS / table), "--json"]
        output = subprocess.run(command, check=True, capture_output=True).stdout
    return dict(json.loads(output)["variables"])


def numbers(table: str) -> NDArray[np.float64]:
    return np.loadtxt(MODELS / table, delimiter=",", skiprows=1)


def values(by_feature: dict[str, float]) -> NDArray[np.float64]:
    return np.array(list(by_feature.values()))


def tariff(axes: Any) -> None:
    free = [("- older is", "# older is"), ("- stronger is", "# stronger is")]
    fits = [(free, "unconstrained", OTHER, "o:"), ([], "monotone", OURS, ".-")]
    for edits, label, colour, style in fits:
        weights = solve("tariff.yaml", "policies.csv", edits)["w"]
        for plot, factor in zip(axes, ["age", "power"], strict=True):
            names = [name for name in weights if name.startswith(f"{factor}=")]
            levels = [name.split("=")[1] for name in names]
            factors = np.exp([weights[name] for name in names])
            plot.plot(levels, factors, style, color=colour, label=label)
            plot.set_xlabel(factor)
    axes[0].set_ylabel("factor on the claim frequency")
    axes[0].tick_params(axis="x", labelsize=8)
    axes[0].legend()


def quantile_band(axes: Any) -> None:
    text = (MODELS / "band.yaml").read_text()
    free = [(text[text.index("constraints:") :], "")]
    ages, heights = numbers("trees.csv").T
    fits = [(free, "unconstrained", OTHER), ([], "rising and slowing", OURS)]
    for plot, (edits, title, colour) in zip(axes, fits, strict=True):
        fit = solve("band.yaml", "trees.csv", edits)
        band = values(fit["low"]), values(fit["high"])
        plot.fill_between(np.unique(ages), *band, color=colour, alpha=0.35)
        plot.plot(ages, heights, ".", color="0.3", markersize=2)
        plot.set(title=title, xlabel="age", ylabel="height")


def cvar_portfolio(axes: Any) -> None:
    variance = [("cvar(-X * w, 0.95)", "norm(covariance_root * w)")]
    returns = numbers("scenarios.csv")
    fits = [(variance, "least variance", OTHER, -0.2), ([], "least CVaR", OURS, 0.2)]
    for edits, label, colour, shift in fits:
        shares = solve("cvar.yaml", "scenarios.csv", edits)["w"]
        places = np.arange(len(shares))
        axes[0].bar(places + shift, values(shares), 0.4, color=colour)
        axes[0].set(xticks=places, xticklabels=list(shares), ylabel="share")
        worst = np.sort(-100 * returns @ values(shares))[::-1][:50]
        label = f"{label}: mean {worst.mean():.2f}%"
        axes[1].plot(range(1, 51), worst, ".", color=colour, label=label)
    axes[1].set(xlabel="the worst 50 months, in order", ylabel="loss, %")
    axes[1].legend()


def graphical_lasso(axes: Any) -> None:
    for plot, penalty in zip(axes, ["0", "0.15", "0.5"], strict=True):
        edits = [("penalty: 0.15", f"penalty: {penalty}")]
        fit = solve("graphical-lasso.yaml", "sensors.csv", edits)["P"]
        precision = np.array([values(row) for row in fit.values()])
        places = np.exp(2j * np.pi * np.arange(len(fit)) / len(fit))
        links = np.argwhere(np.triu(precision, 1))
        for ends in links:
            width = 0.3 + 4 * abs(precision[tuple(ends)])
            plot.plot(places[ends].real, places[ends].imag, color=OURS, linewidth=width)
        for name, place in zip(fit, places, strict=True):
            disc = {"boxstyle": "circle", "facecolor": "white"}
            plot.text(place.real, place.imag, name, ha="center", va="center", size=7, bbox=disc)
        plot.set(title=f"penalty {penalty}: {len(links)} links", aspect="equal")
        plot.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2))
        plot.axis("off")


def after_blocks(page: str, count: int) -> dict[str, Any]:
    """The variables that a tutorial's first blocks of Python leave."""
    text = Path(__file__).with_name(f"python-{page}.md").read_text()
    variables: dict[str, Any] = {}
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)[:count]), variables)  # noqa: S102
    return variables


def python_cvxpy(plot: Any) -> None:
    found = after_blocks("cvxpy", 2)
    for number, weights in enumerate(np.transpose(found["path"])):
        label = {0: "held at 0 or above", 5: "free"}.get(number)
        plot.plot(found["budgets"], weights, color=OURS if number < 5 else OTHER, label=label)
    plot.set(xlabel="budget for the 1-norm", ylabel="weight")
    plot.legend()


def python_sklearn(plot: Any) -> None:
    found = after_blocks("sklearn", 1)
    ages = list(found["X"]["age"].cat.categories)
    fits = [("free", "unconstrained", OTHER, "o:"), ("tariff", "monotone", OURS, ".-")]
    for name, label, colour, style in fits:
        factors = np.exp(np.r_[0, found[name].coef_[: len(ages) - 1]])
        plot.plot(ages, factors, style, color=colour, label=label)
    plot.set(xlabel="age", ylabel="factor on the claim frequency")
    plot.legend()


def python_minimize(plot: Any) -> None:
    found = after_blocks("minimize", 1)
    for matrix, label, colour, shift in [
        (found["loadings"] @ found["loadings"].T, "true", "0.6", -0.27),
        (found["found"].x, "likeliest in the cone", OURS, 0),
        (found["subtracted"], "mean noise subtracted", OTHER, 0.27),
    ]:
        places = np.arange(1, 7) + shift
        plot.bar(places, np.linalg.eigvalsh(matrix)[::-1], 0.27, color=colour, label=label)
    plot.axhline(0, color="black", linewidth=0.5)
    plot.set(xlabel="rank", ylabel="eigenvalue")
    plot.legend()


def python_torch(axes: Any) -> None:
    found = after_blocks("torch", 1)
    axes[0].plot(found["shares"], color=OURS, linewidth=0.8)
    axes[0].set(xlabel="step", ylabel="share of the two useful features")
    axes[1].semilogy(found["least"], color=OURS, linewidth=0.8)
    axes[1].set(xlabel="step", ylabel="least eigenvalue")


def by_the_program() -> None:
    """The pictures that `sipm` draws itself."""
    here, race = Path(__file__).parent, MODELS.parent / "experiments" / "tariff.yaml"
    plot = ["--plot", str(here / "fit-a-table.png")]
    subprocess.run(["sipm", "regress", MODELS / "flats.csv", "--target", "rent", *plot], check=True)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["sipm", "run", race, "--out", folder], check=True)
        shutil.copy(Path(folder) / "tariff" / "convergence.png", here / "add-a-method.png")


if __name__ == "__main__":
    by_the_program()
    for draw, panels in [
        (tariff, 2),
        (quantile_band, 2),
        (cvar_portfolio, 2),
        (graphical_lasso, 3),
        (python_cvxpy, 1),
        (python_sklearn, 1),
        (python_minimize, 1),
        (python_torch, 2),
    ]:
        figure, axes = plt.subplots(1, panels, figsize=(9, 3.4), layout="constrained")
        draw(axes)
        figure.savefig(Path(__file__).with_name(draw.__name__.replace("_", "-") + ".png"), dpi=100)
