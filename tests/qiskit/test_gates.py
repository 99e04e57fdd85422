import copy
import pickle

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, InverseModifier, library
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager
from qiskit_aer import AerError, AerSimulator

import ame_circuits as ame
import ame_circuits.qiskit as aq
from ame_circuits.cirq import to_cirq
from ame_circuits.qiskit._plugins import GATE_NAMES
from tests import oracle

KINDS = dict(
    zip(
        oracle.NAMES,
        [
            aq.FourierGate,
            aq.SumGate,
            aq.QuditCZGate,
            aq.MultiplyGate,
            aq.QuditPhaseGate,
            aq.QuditXGate,
            aq.QuditZGate,
        ],
        strict=True,
    )
)
CODE = ame.ame_code(3, 3)


def on_levels(operation, q, n):
    used = oracle.qubit_indices(q, n)
    return Operator(operation).data[np.ix_(used, used)]


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


@pytest.mark.parametrize("q", oracle.ORDERS)
@pytest.mark.parametrize("name", oracle.NAMES)
def test_gates_match_their_definitions_and_do_not_leak(name, q):
    for a in {1} if name == "fourier" else {1, q // 2, q - 1}:
        gate, expected, n = KINDS[name](q, a), oracle.gate(q, name, a), 1 + (name in ("sum", "cz"))
        assert np.allclose(on_levels(gate, q, n), expected)
    for method in ("default", "line", "plain"):
        options = {"hls_config": aq.synthesis_config(method), "qubits_initially_zero": False}
        lowered = transpile(holding(gate), basis_gates=["cx", "u"], optimization_level=1, **options)
        assert np.allclose(on_levels(lowered, q, n), expected)


@pytest.mark.parametrize(
    "gate",
    [
        *(
            kind(q) if name == "fourier" else kind(q, 2)
            for name, kind in KINDS.items()
            for q in (3, 4)
        ),
        aq.PrepareAMEGate(CODE.state),
        aq.EncodeGate(CODE),
        aq.DecodeGate(CODE),
    ],
    ids=lambda gate: f"{gate.name}-{gate.q}",
)
def test_every_gate_behaves_like_qiskits_own(gate):
    assert gate._definition is None
    assert gate.label in str(holding(gate).draw("text"))
    operator = Operator(gate)
    assert Operator(gate.inverse()) == operator.adjoint()
    assert Operator(gate.inverse().inverse()) == operator
    for exponent in (0, 2, -2):
        assert Operator(gate.power(exponent)) == operator.power(exponent)
    expected = np.kron(np.eye(operator.dim[0]), np.diag([1, 0])) + np.kron(
        operator.data, np.diag([0, 1])
    )
    assert np.allclose(Operator(holding(gate.control(1, annotated=False))).data, expected)
    assert (
        gate == copy.deepcopy(gate) == pickle.loads(pickle.dumps(gate)) == gate.inverse().inverse()
    )
    assert holding(gate) == holding(gate.copy()) != holding(aq.QuditZGate(gate.q))


def test_gates_differ_by_their_data():
    gates = [
        aq.SumGate(8, 2),
        aq.SumGate(8, 3),
        aq.SumGate(7, 2),
        aq.QuditCZGate(8, 2),
        aq.SumGate(8, 2, irreducible_poly=13),
    ]
    assert [[a == b for a in gates] for b in gates] == np.eye(5, dtype=bool).tolist()


def test_the_entry_points_are_installed():
    manager = HighLevelSynthesisPluginManager()
    assert all(
        sorted(manager.method_names(name)) == ["default", "line", "plain"] for name in GATE_NAMES
    )


@pytest.mark.parametrize(("n", "q"), [(3, 2), (4, 3), (4, 4), (3, 5)])
def test_the_encoder_is_the_same_unitary_in_both_frameworks(n, q):
    for circuit in (
        ame.encoder_circuit(ame.ame_code(n, q)),
        ame.decoder_circuit(ame.ame_code(n, q, k=2)),
    ):
        assert np.allclose(on_levels(aq.to_qiskit(circuit), q, n), cirq.unitary(to_cirq(circuit)))


@pytest.mark.parametrize("q", [3, 4])
def test_transpile_uses_clean_qudits_only_where_they_are_clean(q):
    gate = aq.EncodeGate(ame.ame_code(4, q))
    options = {"basis_gates": ["cx", "u", "for_loop"], "optimization_level": 0}
    fresh, dirty, backwards, loop = (QuantumCircuit(8) for _ in range(4))
    fresh.append(aq.FourierGate(q), [0, 1])
    dirty.append(aq.FourierGate(q), [4, 5])
    backwards.append(AnnotatedOperation(gate, InverseModifier()), range(8))
    for circuit in (fresh, dirty, backwards):
        circuit.append(gate, range(8))
        assert np.allclose(Statevector(transpile(circuit, **options)), Statevector(circuit))
    exact = gate.definition.count_ops()["cx"]
    assert transpile(holding(gate), **options).count_ops()["cx"] < exact
    with loop.for_loop(range(2)):
        loop.append(gate, range(8))
    assert transpile(loop, **options)[0].operation.blocks[0].count_ops()["cx"] == exact


@pytest.mark.parametrize("q", [3, 4])
def test_a_preparation_after_other_gates_is_as_in_cirq(q):
    circuit = ame.pauli_circuit(q, "X I X2 X") + ame.preparation_circuit(ame.ame_state(4, q))
    vector = aq.to_qudit_vector(Statevector(aq.to_qiskit(circuit)), q)
    assert np.allclose(vector, cirq.final_state_vector(to_cirq(circuit)), atol=1e-6)


def test_the_qudit_register():
    circuit = aq.to_qiskit(ame.syndrome_circuit(ame.ame_code(3, 9)))
    qudits = aq.QuditRegister.of(circuit, 9)
    assert (len(qudits), qudits) == (4, aq.QuditRegister(4, 9))
    assert qudits[-1] == circuit.qubits[12:]
    assert qudits[1:3] == qudits[1, 2] == [qubit for qudit in list(qudits)[1:3] for qubit in qudit]
    with pytest.raises(IndexError, match="4 qudits"):
        qudits[4]


@pytest.mark.parametrize("q", [3, 4, 5, 9])
def test_vectors_convert_both_ways(q):
    vector = oracle.random_vector(q**2, q)
    qubits = aq.to_qubit_vector(vector, q)
    assert np.allclose(qubits.data[oracle.qubit_indices(q, 2)], vector)
    assert np.allclose(aq.to_qudit_vector(qubits, q), vector)


def test_leakage_in_a_vector_is_not_dropped_silently():
    with pytest.raises(ValueError, match="0.5 on unused"):
        aq.to_qudit_vector(Statevector.from_label("1+"), 3)
    assert np.allclose(
        aq.to_qudit_vector(Statevector.from_label("1+"), 3, allow_leakage=True), [0, 0, 0.5**0.5]
    )


def test_no_gate_can_be_taken_for_a_standard_one():
    assert not set(GATE_NAMES) & set(library.get_standard_gate_name_mapping())
    assert not [name for name in aq.__all__ if hasattr(library, name)]
    with pytest.raises(AerError, match="qudit_x"):  # and not a silent qubit X
        AerSimulator().run(
            aq.to_qiskit(ame.pauli_circuit(3, "X") + ame.measurement_circuit(3, [0]))
        ).result()
