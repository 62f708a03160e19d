"""Reads CBF and SDPA files apart from sipm's readers. They are taken to be well formed."""

import gzip
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

CONSTANT = -1
"""The column of `b`, and the row of the objective."""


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


def text(path: Path) -> str:
    content = path.read_bytes()
    return (gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).decode("utf-8-sig")


def read(path: Path) -> Program:
    lines = [line for line in map(str.strip, text(path).splitlines()) if line[:1] not in '#*"']
    return read_cbf(iter(lines)) if lines[0] == "VER" else read_sdpa(iter(lines))
