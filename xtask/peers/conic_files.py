"""Compare `sipm solve` with Clarabel on a folder of CBF and SDPA files, as a Markdown table.

Run it in the environment of `requirements.txt`. The files are parsed apart from sipm's readers, and
are taken to be well formed.
"""

import argparse
import csv
import gzip
import json
import math
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

import clarabel
import numpy as np
from scipy import sparse

CONSTANT = -1
"""The column of `b`, and the row of the objective."""

STATUSES = {"Solved": "converged", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}


@dataclass
class Block:
    """Consecutive coordinates in one cone, which has its name from CBF."""

    cone: str
    start: int
    size: int


@dataclass
class Program:
    """Minimise `sense * (c x + offset)` with `x` and `A x + b` in their blocks' cones."""

    sense: float = 1.0
    variables: list[Block] = field(default_factory=list)
    rows: list[Block] = field(default_factory=list)
    entries: dict[tuple[int, int], float] = field(default_factory=dict)
    exponents: dict[str, list[float]] = field(default_factory=dict)


@dataclass
class Result:
    """How one solver fared on one file."""

    status: str
    objective: float | None = None
    iterations: int | None = None
    seconds: float | None = None


def dimension(blocks: list[Block]) -> int:
    return blocks[-1].start + blocks[-1].size if blocks else 0


def append(blocks: list[Block], cone: str, size: int) -> Block:
    blocks.append(Block(cone, dimension(blocks), size * (size + 1) // 2 if cone == "PSD" else size))
    return blocks[-1]


def place(block: Block, row: int, column: int) -> tuple[int, float]:
    """Where a matrix entry stands in Clarabel's packing, and the factor on its value."""
    low, high = sorted((row, column))
    if block.cone != "PSD":
        return block.start + low, 1.0
    return block.start + high * (high + 1) // 2 + low, 1.0 if low == high else math.sqrt(2)


def read_sdpa(lines: Iterator[str]) -> Program:
    program = Program()
    numbers = re.findall(r"(?<![A-Za-z])[-+]?[\d.]+(?:[eEdD][-+]?\d+)?", " ".join(lines))
    words = iter(float(number.lower().replace("d", "e")) for number in numbers)
    count = append(program.variables, "F", int(next(words))).size
    for _ in range(int(next(words))):
        size = int(next(words))
        append(program.rows, "PSD" if size > 0 else "L+", abs(size))
    program.entries = {(CONSTANT, column): next(words) for column in range(count)}
    for matrix, block, row, column, value in zip(*[words] * 5, strict=True):
        at, factor = place(program.rows[int(block) - 1], int(row) - 1, int(column) - 1)
        program.entries[at, int(matrix) - 1] = factor * (value if matrix else -value)
    return program


def read_cbf(lines: Iterator[str]) -> Program:
    program, words = Program(), iter(" ".join(lines).split())
    sides = {"VAR": program.variables, "CON": program.rows}
    matrices: dict[str, list[Block]] = {"VAR": [], "CON": []}
    orders: dict[str, list[int]] = {"VAR": [], "CON": []}

    def whole() -> int:
        return int(next(words))

    def entry(kind: str) -> None:
        row = CONSTANT if kind.startswith("OBJ") else whole()
        column = CONSTANT if kind[-1] in "BD" else whole()
        factor = 1.0
        if kind[-1] == "F":
            column, factor = place(matrices["VAR"][column], whole(), whole())
        elif kind in "HD":
            row, factor = place(matrices["CON"][row], whole(), whole())
        program.entries[row, column] = factor * float(next(words))

    for keyword in words:
        if keyword.endswith("COORD"):
            for side, blocks in sides.items():
                matrices[side] += [append(blocks, "PSD", order) for order in orders.pop(side, [])]
            for _ in range(1 if keyword == "OBJBCOORD" else whole()):
                entry(keyword.removesuffix("COORD"))
        elif keyword in sides:
            whole()
            for _ in range(whole()):
                append(sides[keyword], next(words), whole())
        elif keyword in ("PSDVAR", "PSDCON"):
            orders[keyword[3:]] = [whole() for _ in range(whole())]
        elif keyword == "POWCONES":
            for index in range((whole(), whole())[0]):
                weights = [float(next(words)) for _ in range(whole())]
                program.exponents[f"@{index}:POW"] = [weight / sum(weights) for weight in weights]
        elif keyword == "OBJSENSE":
            program.sense = -1.0 if next(words) == "MAX" else 1.0
        elif keyword == "VER":
            whole()
        else:
            raise NotImplementedError(keyword)
    return program


def read(path: Path) -> Program:
    content = path.read_bytes()
    text = (gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).decode("utf-8-sig")
    lines = [line for line in map(str.strip, text.splitlines()) if line[:1] not in '#*"']
    return read_cbf(iter(lines)) if lines[0] == "VER" else read_sdpa(iter(lines))


def peer_cone(block: Block, exponents: list[float]) -> tuple[object, list[int]]:
    """Clarabel's cone for a block, and the block's coordinates in its order."""
    size, order = block.size, list(range(block.start, block.start + block.size))
    if exponents and (len(exponents), size) == (2, 3):
        return clarabel.PowerConeT(exponents[0]), order
    if exponents:
        return clarabel.GenPowerConeT(exponents, size - len(exponents)), order
    match block.cone:
        case "L=":
            return clarabel.ZeroConeT(size), order
        case "L+" | "L-":
            return clarabel.NonnegativeConeT(size), order
        case "Q" | "QR":
            return clarabel.SecondOrderConeT(size), order
        case "EXP":
            return clarabel.ExponentialConeT(), order[::-1]
        case "PSD":
            return clarabel.PSDTriangleConeT(math.isqrt(2 * size)), order
    raise NotImplementedError(block.cone)


def solve_with_clarabel(program: Program) -> Result:
    rows, columns = dimension(program.rows), dimension(program.variables)
    # The objective is the last row and b the last column. Below A, an identity stands for x.
    table = sparse.dok_array((rows + columns + 1, columns + 1))
    for at, value in program.entries.items():
        table[at] = value
    for column in range(columns):
        table[rows + column, column] = 1.0
    shifted = [Block(block.cone, rows + block.start, block.size) for block in program.variables]
    cones: list[object] = []
    mix, row = sparse.dok_array((rows + columns, rows + columns + 1)), 0
    for block in (block for block in program.rows + shifted if block.cone != "F"):
        cone, order = peer_cone(block, program.exponents.get(block.cone, []))
        cones.append(cone)
        for index, source in enumerate(order):
            mix[row + index, source] = -1.0 if block.cone == "L-" else 1.0
        if block.cone == "QR":
            for target, source, sign in ((0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, -1)):
                mix[row + target, order[source]] = sign / math.sqrt(2)
        row += block.size
    affine = (mix.tocsr() @ table.tocsr())[:row]
    cost = table.tocsr()[[CONSTANT]].toarray()[0]
    matrix, constants = sparse.csc_matrix(-affine[:, :-1]), affine[:, [-1]].toarray().ravel()
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    quadratic = sparse.csc_matrix((columns, columns))
    started = time.perf_counter()
    data = (quadratic, np.array(program.sense * cost[:-1]), matrix, constants, cones, settings)
    found = clarabel.DefaultSolver(*data).solve()
    seconds, status = time.perf_counter() - started, str(found.status)
    objective = program.sense * found.obj_val + float(cost[-1])
    return Result(STATUSES.get(status, status), objective, found.iterations, seconds)


def run(command: list[str], limit: float) -> Result:
    """Each solve has a process of its own, so that it can be ended at the limit."""
    try:
        ended = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return Result(f"over {limit:g} s")
    if not ended.stdout:
        print(f"{command}: exit code {ended.returncode}\n{ended.stderr}", file=sys.stderr)
        return Result("failed")
    fields = json.loads(ended.stdout)
    return Result(*(fields[name] for name in ("status", "objective", "iterations", "seconds")))


def cells(result: Result, optimum: str) -> list[str]:
    error = "–"
    if optimum != "none" and result.objective is not None:
        error = f"{abs(result.objective - float(optimum)) / max(1, abs(float(optimum))):.0e}"
    if result.seconds is None:
        return [result.status, "–", "–", "–"]
    return [result.status, error, str(result.iterations), f"{result.seconds:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "path", type=Path, help="a folder with optima.tsv, or one file for Clarabel"
    )
    parser.add_argument("--sipm", default="sipm", help="the program")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each process")
    arguments = parser.parse_args()
    if arguments.path.is_file():
        # Clarabel loads LAPACK at its first matrix, which is no part of a solve's time.
        solve_with_clarabel(read_sdpa(iter(["1 1 2 1", "1 1 1 1 1", "1 1 2 2 1"])))
        print(json.dumps(asdict(solve_with_clarabel(read(arguments.path)))))
        return
    print("| File | sipm | Error | Steps | Seconds | Clarabel | Error | Steps | Seconds |")
    print("|---" + "|---|--:|--:|--:" * 2 + "|")
    with (arguments.path / "optima.tsv").open(encoding="utf-8") as listing:
        for line in csv.DictReader(listing, delimiter="\t"):
            path, row = str(arguments.path / line["file"]), [line["file"].replace("|", r"\|")]
            for command in ([arguments.sipm, "solve", "--json"], [sys.executable, __file__]):
                row += cells(run([*command, "--", path], arguments.limit), line["optimum"])
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
