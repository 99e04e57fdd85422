"""Cached machine code follows its sources, and the package runs without a cache."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ame_circuits as ame

PACKAGE = Path(ame.__file__).parent
KERNEL = """
import numba
from ame_circuits.support._middle import VALUE
from ame_circuits.support._compiled import compiled

@{}
def value():
    return VALUE
"""


def run(folder, program, **variables):
    kept = {key: value for key, value in os.environ.items() if "CACHE" not in key}
    environment = kept | {"PYTHONPATH": "", **variables}
    command = [sys.executable, "-B", "-c", program]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def small_package(folder, decorator):
    """A kernel whose constant comes from a file that it imports through another."""
    support = folder / "ame_circuits" / "support"
    support.mkdir(parents=True)
    shutil.copy(PACKAGE / "support" / "_compiled.py", support)
    (support.parent / "__init__.py").touch()
    (support / "_kernel.py").write_text(KERNEL.format(decorator))
    (support / "_middle.py").write_text("from ame_circuits.support._constant import VALUE")
    (support / "_constant.py").write_text("VALUE = 1")
    return support


def value_and_hits(folder):
    start = "from ame_circuits.support._kernel import value"
    return run(folder, f"{start}; print(value(), len(value.stats.cache_hits))")


@pytest.mark.parametrize(
    ("decorator", "after"), [("compiled", ["2", "0"]), ("numba.njit(cache=True)", ["1", "1"])]
)
def test_a_changed_import_is_compiled_again_unlike_with_numbas_cache(tmp_path, decorator, after):
    support = small_package(tmp_path, decorator)
    assert [value_and_hits(tmp_path) for _ in range(2)] == [["1", "0"], ["1", "1"]]
    (support / "_constant.py").write_text("VALUE = 2")
    assert value_and_hits(tmp_path) == after


def test_a_damaged_cache_is_replaced(tmp_path):
    support = small_package(tmp_path, "compiled")
    value_and_hits(tmp_path)
    (index,) = support.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:30])
    assert [value_and_hits(tmp_path) for _ in range(2)] == [["1", "0"], ["1", "1"]]


def test_no_writable_folder_is_needed(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(PACKAGE, tmp_path / "ame_circuits", ignore=ignore)
    for folder in [copy, *filter(Path.is_dir, copy.rglob("*"))]:
        (folder / "__pycache__").touch()  # a file in the folder's place stops root too
    (home := tmp_path / "home").touch()
    program = (
        "import ame_circuits as ame; "
        "print(ame.syndrome_decoder(ame.ame_code(4, 3)).decode([[0, 0, 0]]) is not None)"
    )
    assert run(tmp_path, program, HOME=str(home)) == ["True"]


def test_all_machine_code_goes_through_the_one_decorator():
    users = [path.name for path in PACKAGE.rglob("*.py") if "njit" in path.read_text("utf-8")]
    assert users == ["_compiled.py"]
