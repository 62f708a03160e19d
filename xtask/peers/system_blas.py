"""The system's OpenBLAS, which R and CSDP use."""

import importlib
import os

from threadpoolctl import threadpool_info


def match_numpy() -> None:
    """An older OpenBLAS takes a new processor for an old one, so it is told what NumPy's found."""
    importlib.import_module("numpy")
    for library in threadpool_info():
        if library["internal_api"] == "openblas" and library["architecture"]:
            os.environ.setdefault("OPENBLAS_CORETYPE", library["architecture"])
