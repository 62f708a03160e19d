"""The manual's code runs and prints what it shows, and so do the docstrings' examples."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sipm

ROOT = Path(__file__).parents[3]
PAGES = [
    *sorted(ROOT.glob("docs/tutorials/python-*.md")),
    ROOT / "README.md",
    ROOT / "crates/sipm-python/README.md",
]
MODULES = ["sipm", *(module.name for module in pkgutil.walk_packages(sipm.__path__, "sipm."))]


def test_each_entrance_has_a_tutorial():
    names = {page.stem.removeprefix("python-") for page in PAGES}
    assert names >= {"cvxpy", "sklearn", "minimize", "torch", "dask"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_prints_what_it_shows(page, tmp_path):
    blocks = re.findall(
        r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", page.read_text("utf-8"), re.DOTALL
    )
    script = tmp_path / "page.py"
    script.write_text("\n".join(code for code, _ in blocks), "utf-8")
    done = subprocess.run(
        [sys.executable, script], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True
    )
    assert blocks and done.stdout == "".join(shown for _, shown in blocks)


def test_the_docstrings_examples():
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"np": np}) for name in MODULES
    ]
    assert sum(it.failed for it in results) == 0 and sum(it.attempted for it in results) > 30


def test_the_package_needs_only_numpy_and_scipy():
    program = (
        "import sipm, sys; print(*{'cvxpy', 'dask', 'pandas', 'sklearn', 'torch'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
