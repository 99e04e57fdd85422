"""The fault distance of flagged circuits on qubits, with a fault at every qubit gate."""

import cirq
import pytest
from qiskit import transpile
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import RemoveBarriers

import ame_circuits as ame
from ame_circuits.algebra._field import as_field
from ame_circuits.builders._memory import bell_test
from ame_circuits.circuits._circuit import assembled
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Measure, Reset
from ame_circuits.cirq import to_cirq
from ame_circuits.qiskit import pass_manager, to_qiskit
from tests.marks import slow

NAMES = {"h": "fourier", "s": "phase", "sdg": "phase", "cx": "sum", "cz": "cz"}


def clifford_gates(operation):
    """Its gates up to a Pauli, which changes no distance."""
    if operation.name in NAMES:
        return [operation.name]
    assert operation.num_qubits == 1
    parts = Clifford.from_matrix(operation.to_matrix()).to_circuit().data
    return [part.name for part in parts if part.name not in "xyz"] or ["s", "s"]


def as_ours(circuit, key, width):
    """Qiskit's Clifford circuit as one of ours with q = 2."""
    operations, count = [], 0
    for instruction in circuit.data:
        wires = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
        if instruction.name == "measure":
            operations.append(Measure(wires, key, count))
            count += 1
        elif instruction.name == "reset":
            operations.append(Reset(wires))
        elif instruction.name != "barrier":
            operations += [Gate(NAMES[n], wires) for n in clifford_gates(instruction.operation)]
    return assembled(as_field(2), width, operations)


def level(number, **options):
    defaults = {
        "basis_gates": ["cx", "cz", "h", "s", "sdg", "x", "z"],
        "qubits_initially_zero": False,
        "seed_transpiler": 1,
    }
    return lambda circuit: transpile(circuit, optimization_level=number, **defaults | options)


def qubit_distance(code, compiled, ancillas=1, extraction="flag"):
    """Of two compiled rounds, between a perfect encoding and a perfect readout."""
    rounds = ame.syndrome_circuit(code, rounds=2, ancillas=ancillas, extraction=extraction)
    pairs, readout = bell_test(code, rounds.num_qudits)
    parts = pairs + ame.encoder_circuit(code), ame.syndrome_circuit(code)
    parts += (ame.decoder_circuit(code) + readout,)
    plain = [level(0)(to_qiskit(part)) for part in parts]
    width, middle = plain[0].num_qubits, compiled(to_qiskit(rounds))
    before, last, after = map(as_ours, plain, ["unused", "last", "logical"], [width] * 3)
    first = final = list(range(middle.num_qubits))
    if middle.layout is not None:
        first, final = middle.layout.initial_index_layout(), middle.layout.final_index_layout()
    rest = list(range(middle.num_qubits, width))
    noisy = as_ours(middle, "rounds", middle.num_qubits).with_noise(ame.circuit_noise(0.001))
    return ame.fault_distance(before.on(first + rest) + noisy + (last + after).on(final + rest))


@pytest.mark.parametrize(("n", "q", "ancillas"), [(5, 2, 1), slow(5, 4, 4), slow(6, 4, 1)])
def test_qubit_gates_keep_the_distance(n, q, ancillas):
    code = ame.ame_code(n, q)
    assert qubit_distance(code, level(0), ancillas) == code.distance
    assert qubit_distance(code, level(0), ancillas, "bare") < code.distance


@pytest.mark.parametrize("number", [1, 2, 3])
def test_transpile_keeps_the_distance(number):
    assert qubit_distance(ame.ame_code(5, 4), level(number)) == 3


def test_without_barriers_transpile_cancels_the_flags():
    assert qubit_distance(ame.ame_code(5, 4), lambda c: level(2)(RemoveBarriers()(c))) == 2


def test_our_pass_manager_keeps_the_distance_without_routing():
    manager = pass_manager(CouplingMap.from_full(14), effort=0.1, qubits_initially_zero=False)
    assert qubit_distance(ame.ame_code(5, 4), manager.run) == 3


def test_routing_loses_the_distance():
    assert qubit_distance(ame.ame_code(5, 2), level(0, coupling_map=CouplingMap.from_line(7))) < 3


def test_each_gate_is_lowered_alone_on_its_own_qudits():
    circuit = ame.syndrome_circuit(ame.ame_code(6, 5), extraction="flag", ancillas=5)
    gates = [op.qudits for op in circuit if op.name not in ("reset", "measure")]
    lowered = [op for op in cirq.decompose(to_cirq(circuit)) if cirq.has_unitary(op)]
    in_cirq = [tuple(qudit.x for qudit in op.qubits) for op in lowered]
    for wire in range(circuit.num_qudits):
        assert [g for g in in_cirq if wire in g] == [g for g in gates if wire in g]
    qubits = to_qiskit(circuit)
    kept = [each for each in qubits.data if each.name not in ("reset", "measure", "barrier")]
    in_qiskit = [
        tuple(qubits.find_bit(bit).index // 3 for bit in each.qubits[::3]) for each in kept
    ]
    assert in_qiskit == gates
