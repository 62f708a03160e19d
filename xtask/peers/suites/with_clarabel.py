"""Clarabel on a conic file, as the file states it and with squares moved to the objective."""

import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from ladder import clarabel_settings
from protocol import Array, send
from suites import Ending, time_solves
from suites.files import CONSTANT, Block, Program, dimension, read, read_sdpa

STATUSES = {"Solved": "converged", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}


@dataclass
class Form:
    """Minimise `x P x / 2 + cost x + offset`, with blocks of `table (x, 1)` in their cones."""

    sense: float
    quadratic: Any
    cost: Array
    offset: float
    table: Any
    blocks: list[Block]
    exponents: dict[str, list[float]]


def as_stated(program: Program) -> Form:
    rows, columns = dimension(program.rows), dimension(program.variables)
    places = np.array(list(program.entries), dtype=int).reshape(-1, 2) % (rows + 1, columns + 1)
    values = list(program.entries.values())
    table = sparse.csr_array((values, tuple(places.T)), (rows + 1, columns + 1))
    cost = program.sense * table[[CONSTANT]].toarray()[0]
    # Below A, an identity stands for x.
    table = sparse.vstack([table[:rows], sparse.eye_array(columns, columns + 1)], "csr")
    shifted = [Block(block.cone, rows + block.start, block.size) for block in program.variables]
    blocks = [block for block in program.rows + shifted if block.cone != "F"]
    quadratic = sparse.csr_array((columns, columns))
    return Form(program.sense, quadratic, cost[:-1], cost[-1], table, blocks, program.exponents)


def with_squares(form: Form) -> Form | None:
    """Replaces each t that only bounds a square, by 2 (a t + b) h >= |F x + g|² with h constant."""
    is_in_cone = np.zeros(form.table.shape[0], bool)
    for block in form.blocks:
        is_in_cone[block.start : block.start + block.size] = True
    uses = np.bincount(form.table[is_in_cone].indices, minlength=len(form.cost) + 1)[:-1]
    is_bound = (uses == 1) & (form.cost > 0)
    # Whether a row has a variable t, how many variables it has, and its constant.
    linear, constants = form.table[:, :-1], form.table[:, [-1]].toarray().ravel()
    has_bound, counts = abs(linear) @ is_bound > 0, np.diff(linear.indptr)
    weights, is_kept = np.zeros(len(constants)), np.ones(len(form.cost), bool)
    offset, blocks = form.offset, []
    for block in form.blocks:
        pairs = [(block.start, block.start + 1), (block.start + 1, block.start)]
        for top, side in pairs if block.cone == "QR" else []:
            if not (has_bound[top] and counts[top] == 1 and counts[side] == 0):
                continue
            column, slope = linear.indices[linear.indptr[top]], linear.data[linear.indptr[top]]
            if slope > 0 and constants[side] > 0:
                price = form.cost[column] / slope
                weights[block.start + 2 : block.start + block.size] = price / constants[side]
                offset, is_kept[column] = offset - price * constants[top], False
                break
        else:
            blocks.append(block)
    if is_kept.all():
        return None
    table = form.table[:, np.append(is_kept, True)]
    square = (table.T @ sparse.diags_array(weights) @ table).tocoo()
    # The product of a factor leaves rounding errors where the matrix had zeros.
    sizes = square.diagonal() ** 0.5
    square.data[abs(square.data) <= 1e-14 * sizes[square.row] * sizes[square.col]] = 0
    square = square.tocsr()
    square.eliminate_zeros()
    last = square[[-1]].toarray()[0]
    cost, offset = form.cost[is_kept] + last[:-1], offset + last[-1] / 2
    return Form(form.sense, square[:-1, :-1], cost, offset, table, blocks, form.exponents)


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


def arguments(form: Form) -> tuple[Any, ...]:
    """P, q, A, b and the cones."""
    cones, mix, row = [], sparse.dok_array((form.table.shape[0],) * 2), 0
    for block in form.blocks:
        cone, order = peer_cone(block, form.exponents.get(block.cone, []))
        cones.append(cone)
        for index, source in enumerate(order):
            mix[row + index, source] = -1.0 if block.cone == "L-" else 1.0
        if block.cone == "QR":
            for target, source, sign in ((0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, -1)):
                mix[row + target, order[source]] = sign / math.sqrt(2)
        row += block.size
    affine = (mix.tocsr() @ form.table)[:row]
    matrix, constants = sparse.csc_matrix(-affine[:, :-1]), affine[:, [-1]].toarray().ravel()
    quadratic = sparse.csc_matrix(sparse.triu(form.quadratic))
    return quadratic, form.cost, matrix, constants, cones


def run(path: Path, tolerance: float) -> None:
    settings: Any = clarabel_settings(tolerance)

    def race(form: Form, name: str) -> None:
        program = arguments(form)

        def solve() -> Ending:
            send("start")
            start = time.perf_counter()
            found = clarabel.DefaultSolver(*program, settings).solve()
            seconds = time.perf_counter() - start
            # An answer of reduced accuracy counts, if it is right.
            status = STATUSES.get(str(found.status).removeprefix("Almost"), str(found.status))
            return Ending(seconds, status, form.sense * (found.obj_val + form.offset))

        time_solves(solve, name)

    stated = as_stated(read(path))
    has_matrices = any(block.cone == "PSD" for block in stated.blocks)
    if has_matrices:
        # Clarabel loads LAPACK at its first matrix, which is no part of a solve's time.
        small = as_stated(read_sdpa(iter(["1 1 2 1", "1 1 1 1 1", "1 1 2 2 1"])))
        clarabel.DefaultSolver(*arguments(small), settings).solve()
    if squared := with_squares(stated):
        race(squared, "with a quadratic objective")
    race(stated, "")
    if has_matrices:
        settings.chordal_decomposition_enable = False
        race(stated, "without chordal decomposition")
