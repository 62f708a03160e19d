"""Users' arrays, checked and in the layouts that the extension reads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer[Any]]
#: A dense or a sparse matrix.
Matrix: TypeAlias = Any


def floats(value: object, name: str, *, allows_infinity: bool = False) -> Floats:
    """Real numbers without NaN, as a contiguous array of their own shape."""
    if np.iscomplexobj(value):  # type: ignore[arg-type]
        raise ValueError(f"{name} must be real, but is complex")
    try:
        array: Floats = np.require(np.asarray(value, dtype=np.float64), requirements=["C", "A"])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    is_bad = np.isnan(array) if allows_infinity else ~np.isfinite(array)
    if is_bad.any():
        at = int(is_bad.argmax())
        raise ValueError(f"{name} has {str(array.flat[at]).replace('nan', 'NaN')} at entry {at}")
    return array


def vector(value: object, name: str, length: int, *, allows_infinity: bool = False) -> Floats:
    """As many numbers as ``length``, or one that stands for all."""
    array = floats(value, name, allows_infinity=allows_infinity)
    if array.ndim == 0:
        return np.full(length, array)
    if array.size != length:
        raise ValueError(f"{name} has {array.size} entries, but {length} are expected")
    return array.reshape(length)


def require_sound(matrix: Matrix, name: str) -> None:
    """SciPy trusts the indices of a compressed matrix, and a wrong one crashes its conversions."""
    if sparse.issparse(matrix) and matrix.format in ("csr", "csc") and matrix.ndim == 2:
        limit, indices = matrix.shape[matrix.format == "csr"], matrix.indices
        is_inside = indices.min(initial=0) >= 0 and indices.max(initial=-1) < limit
        if not is_inside or (np.diff(matrix.indptr) < 0).any():
            raise ValueError(f"{name} is a sparse matrix with indices outside its shape")


def compressed(matrix: Matrix, name: str) -> sparse.csr_array:
    """A finite matrix in compressed rows. A vector is one row."""
    require_sound(matrix, name)
    if not sparse.issparse(matrix):
        matrix = np.atleast_2d(floats(matrix, name))
        if matrix.ndim > 2:
            raise ValueError(f"{name} has {matrix.ndim} dimensions, but a matrix is expected")
    elif np.iscomplexobj(matrix):
        raise ValueError(f"{name} must be real, but is complex")
    elif matrix.ndim == 1:
        matrix = matrix.reshape(1, -1)
    rows = sparse.csr_array(matrix, dtype=np.float64)
    floats(rows.data, name)
    return rows


@dataclass
class Table:
    """Rows with the prediction ``factor·(row @ w + b) + offset``. ``extra`` holds more columns."""

    matrix: Matrix
    targets: Floats | None = None
    weights: Floats | None = None
    offsets: Floats | None = None
    factors: Floats | None = None
    extra: list[Floats] = field(default_factory=list)

    def thinned(self, count: int) -> Iterator[Table]:
        """Its features and weights: first about ``count`` evenly spread rows if those are far fewer
        and have any weight, and then all."""
        some = slice(None, None, self.matrix.shape[0] // count)
        if some.step > 1:
            weights = None if self.weights is None else np.ascontiguousarray(self.weights[some])
            rows = self.matrix[some]
            # A message must count the rows of the whole.
            is_finite = sparse.issparse(rows) or np.isfinite(rows).all()
            if is_finite and (weights is None or weights.any()):
                yield Table(rows, weights=weights)
        yield Table(self.matrix, weights=self.weights)

    @property
    def features(self) -> Floats | tuple[int, Indices, Indices, Floats]:
        """The matrix as the extension takes it. Dense float64 is not copied."""
        if not sparse.issparse(self.matrix):
            dense: Floats = np.require(np.asarray(self.matrix), np.float64, "A")
            return dense
        rows = sparse.csr_array(self.matrix, dtype=np.float64)
        if not rows.has_canonical_format:
            rows = rows.copy()
            rows.sum_duplicates()
        columns = np.ascontiguousarray(rows.indices)
        columns = columns.view(np.uint32) if columns.itemsize == 4 else columns.astype(np.uint32)
        values = np.require(rows.data, requirements=["C", "A"])
        return rows.shape[1], rows.indptr.astype(np.uintp), columns, values
