"""The system's OpenBLAS, which R and CSDP use."""

import importlib
import os

from threadpoolctl import threadpool_info


def kernels() -> str | None:
    """The kind of processor that NumPy's OpenBLAS found, or that `OPENBLAS_CORETYPE` named."""
    importlib.import_module("numpy")
    found = (it["architecture"] for it in threadpool_info() if it["internal_api"] == "openblas")
    return next(found, None)


def match_numpy() -> None:
    """An older OpenBLAS takes a newer processor for a very old one, so it is told which it is."""
    if name := kernels():
        os.environ.setdefault("OPENBLAS_CORETYPE", name)
