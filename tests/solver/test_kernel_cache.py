"""The cache of compiled code, on a copy of the package that has one small kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import solver

KERNELS = """
from solver.jit import no_alloc

@no_alloc
def double(number):
    return 2 * number

@no_alloc
def halve(number):
    return number / 2

@no_alloc
def negate(number):
    return -number

@no_alloc
def square(number):
    return number * number
"""
CALLING = """
from solver.small import double, halve, negate, square
kernels = double, halve, negate, square
assert [kernel(6) for kernel in kernels] == [12, 3, -6, 36]
print(sum(len(kernel.stats.cache_misses) for kernel in kernels))
"""
STORE_PYTHON_PACKAGES = (
    r"C:\Users\Observatory Operator\AppData\Local\Packages"
    r"\PythonSoftwareFoundation.Python.3.11_qbz5n2kfra8p0\LocalCache\local-packages\Python311\site-packages"
)
LONGEST_WINDOWS_PATH = 259


@pytest.fixture
def site(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(solver.__file__).parent, tmp_path / "solver", ignore=ignored)
    (package / "__init__.py").write_text("")
    (package / "small.py").write_text(KERNELS)
    return tmp_path


def compilations(site, first=""):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", first + CALLING]
    ran = subprocess.run(command, cwd=site, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return int(ran.stdout)


def cached(site):
    return sorted(path for path in (site / "solver/__pycache__").rglob("*") if path.is_file())


def test_damaged_files_are_compiled_again_and_replaced(site):
    assert compilations(site) == 4
    damages = (
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: bytes(len(content)),
        lambda content: content[:500] + bytes(200) + content[700:],
    )
    for file, damage in zip(cached(site), damages, strict=False):
        file.write_bytes(damage(file.read_bytes()))
    assert (compilations(site), compilations(site)) == (4, 0)


def test_paths_fit_on_windows_even_under_the_stores_python(site):
    compilations(site)
    longest = max(len(str(file.relative_to(site))) for file in cached(site))
    assert len(STORE_PYTHON_PACKAGES) + 1 + longest <= LONGEST_WINDOWS_PATH


def test_a_full_disk_stops_nothing_and_leaves_nothing(site):
    pytest.importorskip("resource")
    assert compilations(site, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))") == 4
    assert cached(site) == []
