import ast
import importlib
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import ame_circuits as ame

ROOT = Path(__file__).parents[1]
LAYERS = [
    "support",
    "algebra",
    "formats",
    "states",
    "codes",
    "noise",
    "decoders",
    "circuits",
    "qubits",
    "flags",
    "analysis",
    "routing",
    "distance",
    "spacetime",
    "sampling",
    "builders",
    "logical",
    "cirq qiskit stim",
    "verification experiments exporting",
    "cli",
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
FRAMEWORKS = {"cirq": "cirq", "qiskit": "qiskit", "qiskit_aer": "qiskit", "stim": "stim"}


def violations(layer, source):
    for node in ast.walk(ast.parse(source)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
            package, target = [*name.split("."), "cli"][:2]
            if package in FRAMEWORKS or package == "ame_circuits":
                target = FRAMEWORKS.get(package, target)
                if target != layer and LEVELS[target] >= LEVELS[layer]:
                    yield name
            elif package in ("sdim", "qldpc", "tesseract_decoder", "qiskit_ibm_runtime"):
                yield name


@pytest.mark.parametrize("layer", LEVELS)
def test_imports_point_down(layer):
    for path in (ROOT / "ame_circuits" / layer).rglob("*.py"):
        assert not list(violations(layer, path.read_text(encoding="utf-8"))), path


def test_the_check_sees_each_kind_of_violation():
    source = "import cirq, sdim, ame_circuits\nfrom ame_circuits.stim._lower import to_stim"
    assert len(list(violations("qiskit", source))) == 4


def foreign_fields(source):
    """The private members that a module reads from other objects, but does not define."""
    nodes = list(ast.walk(ast.parse(source)))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {"_replace", "_make", "_asdict", "_exit"}  # public names of the standard library
    own |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    return [
        node.attr
        for node in attributes
        if re.fullmatch("_[a-z](.*[^_])?", node.attr)
        and node.attr not in own
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]


def test_no_module_reads_anothers_fields():
    paths = [*ROOT.glob("ame_circuits/**/*.py"), *ROOT.glob("benchmarks/*.py")]
    found = {path.name: foreign_fields(path.read_text(encoding="utf-8")) for path in paths}
    assert not {name: fields for name, fields in found.items() if fields}
    assert foreign_fields("self._a = code._b + other._a") == ["_b"]


def test_no_two_classes_share_a_name():
    """But for the public classes that Cirq and Qiskit each have."""
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("ame_circuits/**/*.py"))
    names = Counter(name for text in sources for name in re.findall(r"^class (\w+)", text, re.M))
    twins = [importlib.import_module(f"ame_circuits.{name}").__all__ for name in ("cirq", "qiskit")]
    assert {name for name in names if names[name] > 1} <= set(twins[0]) & set(twins[1])


def test_every_folder_has_a_layer():
    assert {path.parent.name for path in ROOT.glob("ame_circuits/*/__init__.py")} == set(LEVELS)


def test_building_circuits_loads_no_framework():
    source = (
        "import ame_circuits as a, sys; a.correction_circuit(a.ame_code(8, 8)); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", source], capture_output=True, text=True, check=True
    )
    assert not {"cirq", "qiskit", "stim", "galois", "matplotlib"} & set(loaded.stdout.split())


@pytest.mark.parametrize("name", ["", ".cirq", ".qiskit", ".stim", ".cli"])
def test_every_public_name_has_an_example(name):
    module = importlib.import_module(f"ame_circuits{name}")
    assert not [name for name in module.__all__ if ">>>" not in getattr(module, name).__doc__]


def test_versions_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["version"] == ame.__version__
    assert f"version: {ame.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    oldest = (ROOT / ".ci" / "oldest.txt").read_text().splitlines()
    assert {bound.replace(">=", "==") for bound in project["dependencies"]} <= set(oldest)
