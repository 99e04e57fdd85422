"""Transversal gates against dense matrices."""

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.circuits._gates import Gate
from ame_circuits.logical._transversal import transversal_of
from tests import oracle
from tests.logical.programs import code_named

ALL = {"x", "z", "sum", "multiply", "cz", "phase", "fourier"}


@pytest.mark.parametrize(
    ("name", "gates"),
    [
        ("steane", ALL),
        ("css 7,1,4 q7", ALL),
        ("shor", {"x", "z", "sum", "multiply"}),
        ("6,1,3 q5", {"x", "z"}),
        ("4,2,2 q2", {"x", "z"}),
    ],
)
def test_known_sets(name, gates):
    assert ame.transversal_gates(code_named(name)) == gates


def logical_matrix(code, gates, width):
    """What the gates do between the code's basis vectors."""
    basis = code.basis_vectors()
    basis = np.kron(basis, basis) if width == 2 else basis
    images = []
    for vector in basis:
        for gate in gates:
            matrix = np.linalg.matrix_power(oracle.gate(code.q, gate.name, gate.value), gate.power)
            vector = oracle.apply(matrix, vector, code.q, list(gate.qudits))
        images.append(vector)
    return basis.conj() @ np.array(images).T


@pytest.mark.parametrize("name", ["fourier", "multiply", "phase", "sum", "cz"])
def test_each_gate_is_the_logical_one_and_needs_its_multipliers(name):
    code, width = ame.mds_code(3, 1, 5), 1 + (name in ("sum", "cz"))
    gate = Gate(name, (0, 1)[:width], 1 if name == "fourier" else 2)
    wanted = oracle.gate(5, name, gate.value)

    def is_logical(gates):
        overlap = np.vdot(wanted, logical_matrix(code, gates, width))
        return np.isclose(abs(overlap), len(wanted))

    assert is_logical(transversal_of(code).gates(gate))
    plain = [Gate(name, (i, i + 3)[:width], gate.value) for i in range(3)]
    assert is_logical(plain) == (name in ("sum", "multiply"))


def test_a_transversal_sum_takes_one_gate_a_site():
    code = code_named("shor")
    for text, gates in [("F 0\nSUM 0 1", 9), ("P 0\nF 0\nF 1\nP 1\nSUM 0 1", 9), ("CZ 0 1", 9)]:
        encoded = ame.protect(ame.parse_circuit(text, 2), code)
        data = {op.qudits[0] for op in encoded if op.name == "reset"} - {
            op.qudits[0] for op in encoded if op.record and op.record[0] != "site"
        }
        assert sum(len(op.qudits) == 2 and set(op.qudits) <= data for op in encoded) == gates
