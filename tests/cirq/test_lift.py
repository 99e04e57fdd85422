"""`from_cirq` against Cirq's dense simulator, and as the inverse of `to_cirq`."""

import cirq
import numpy as np
import pytest
import sympy

import ame_circuits as ame
import ame_circuits.cirq as ac
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.cirq import from_cirq, read_result, to_cirq
from tests import oracle
from tests.logical.programs import random_program
from tests.marks import slow

A, B, C = cirq.LineQubit.range(3)
T, U, V = cirq.LineQid.range(3, dimension=3)
M, N = sympy.symbols("m n")
ONE = [cirq.H, cirq.H, cirq.S, cirq.Y**0.5, cirq.X, cirq.I, cirq.bit_flip(0.2), cirq.ResetChannel()]
TWO = [
    cirq.CNOT,
    cirq.CZ,
    cirq.ISWAP,
    cirq.asymmetric_depolarize(error_probabilities={"XY": 0.3, "II": 0.7}),
]


def rows(readout):
    return np.hstack([readout[key] for key in sorted(readout)])


def agree(cirq_circuit, circuit=None, shots=150):
    """Whether Cirq's simulator and our sampler give the same keys and the same distribution."""
    theirs = read_result(cirq.Simulator(seed=1).run(cirq_circuit, repetitions=shots))
    ours = ame.Sampler(circuit or from_cirq(cirq_circuit)).sample(20_000, seed=1)
    possible = set(map(tuple, rows(theirs))) <= set(map(tuple, rows(ours)))
    return (
        set(theirs) == set(ours) and possible and oracle.same_distribution(rows(theirs), rows(ours))
    )


def random_qubit_circuit(seed):
    rng, circuit = np.random.default_rng(seed), cirq.Circuit()
    for key in ("m", "n"):
        for _ in range(4):
            gate = rng.choice(ONE + TWO)
            circuit.append(gate(*rng.permutation([A, B, C])[: gate.num_qubits()]))
        a, b, c = rng.permutation([A, B, C])
        measurements = [
            cirq.measure(a, key=key, invert_mask=(bool(rng.integers(2)),)),
            cirq.measure_single_paulistring(-cirq.X(a) * cirq.Y(b), key=key),
        ]
        conditions = [key, sympy.Eq(M, 0), sympy.Xor(M, sympy.Symbol(key), True)][
            : 2 + (key == "n")
        ]
        pauli = [cirq.X(c), cirq.Y(c), cirq.Z(b) * cirq.X(c)][rng.integers(3)]
        circuit.append(measurements[rng.integers(2)])
        circuit.append(pauli.with_classical_controls(conditions[rng.integers(len(conditions))]))
    return circuit + cirq.measure(A, B, C, key="end")


@pytest.mark.parametrize("seeds", [range(3), slow(range(3, 20))], ids=str)
def test_random_circuits_in_cirqs_gates(seeds):
    for seed in seeds:
        assert agree(random_qubit_circuit(seed), shots=80), seed


@pytest.mark.parametrize("q", [2, 3, 4, 5, 9])
def test_it_undoes_to_cirq(q):
    noise = ame.NoiseModel(gate=ame.erasure(0.1), two_qudit_gate=ame.pauli_channel({"X Z": 0.1}))
    for seed in range(8):
        circuit = random_program(q, 3, 20, np.random.default_rng(seed)).with_noise(noise)
        back = from_cirq(to_cirq(circuit))
        assert (back.keys, back.num_qudits) == (circuit.keys, circuit.num_qudits)
        assert all(getattr(op, "protected", True) for op in operations_of(back))
        first, second = (ame.Sampler(c).sample(3000, seed=i) for i, c in enumerate((circuit, back)))
        for key in set(circuit.keys) - {"erasure"}:
            assert oracle.same_distribution(first[key], second[key])


@pytest.mark.parametrize("q", [2, 3, 4, 9, 257])
def test_every_line_comes_back(q):
    text = f"F 0\nSUM 0 2\nTICK\nMEASURE 0 -> m_0\nX({q - 1}) 2 <- m_0\nIDLE 2\nerasure(0.1) 2"
    text += "\nLEAKAGE_CHECK 2\namplitude_damping(0.1) 2\nRESET 2\nMEASURE 2 -> m_0"
    circuit = ame.parse_circuit(text, q)
    assert from_cirq(to_cirq(circuit)) == circuit


def test_rounds_of_recovery_come_back():
    circuit = ame.memory_circuit(ame.ame_code(4, 3), ame.erasure(0.2), rounds=2)
    back = from_cirq(to_cirq(circuit))
    assert (back.keys, back.count_ops()) == (circuit.keys, circuit.count_ops())
    first, second = (ame.Sampler(c).sample(5000, seed=i) for i, c in enumerate((circuit, back)))
    assert oracle.same_distribution(first["logical"], second["logical"])


def teleportation(correct=True):
    """Of F|1>, as a user of Cirq writes it: with matrices, and a gate for each level read."""
    fourier = cirq.MatrixGate(oracle.gate(3, "fourier"), qid_shape=(3,))
    add = cirq.MatrixGate(oracle.gate(3, "sum"), qid_shape=(3, 3))
    x, z = cirq.XPowGate(dimension=3), cirq.ZPowGate(dimension=3)
    circuit = cirq.Circuit(x(T), fourier(T), fourier(U), add(U, V), add(T, U) ** -1, fourier(T))
    circuit += [cirq.measure(T, key="m"), cirq.measure(U, key="n")]
    for key, pauli in ((N, x), (M, z)) if correct else ():
        circuit += [(pauli**-k)(V).with_classical_controls(sympy.Eq(key, k)) for k in (1, 2)]
    return circuit + [fourier(V) ** -1, cirq.measure(V, key="out")]  # noqa: RUF005


def test_teleportation():
    assert agree(teleportation(), shots=40)
    assert "X(2) 2 <- n_0" in str(from_cirq(teleportation()))
    for correct in (True, False):
        result = ac.StabilizerSampler(seed=1).run(teleportation(correct), repetitions=100)
        assert (result.measurements["out"] == 1).all() == correct


@pytest.mark.parametrize(
    "condition",
    [
        cirq.BitMaskKeyCondition("m", bitmask=2),
        cirq.BitMaskKeyCondition("m", bitmask=1, index=0),
        sympy.Eq(sympy.IndexedBase("m")[18], 0),
        sympy.Xor(sympy.IndexedBase("m")[0], sympy.IndexedBase("m")[-1]),
    ],
    ids=str,
)
def test_a_condition_on_part_of_a_wide_key(condition):
    *qubits, last = cirq.LineQubit.range(21)
    read = cirq.measure(*qubits, key="m")
    flip, end = cirq.X(last).with_classical_controls(condition), cirq.measure(last, key="end")
    for site in (0, 18, 19):
        circuit = cirq.Circuit(read, cirq.X(qubits[site]), read, flip, end)
        assert ac.StabilizerSampler().run(circuit) == cirq.Simulator().run(circuit)


@pytest.mark.filterwarnings("error")
def test_default_keys_become_entries():
    bell = cirq.Circuit(cirq.H(A), cirq.CNOT(A, B), cirq.measure(A, B))
    assert set(ame.Sampler(from_cirq(bell)).sample(50, seed=1).counts("m")) == {(0, 0), (1, 1)}
    circuit = cirq.Circuit(cirq.X(B), cirq.measure(A, key="m"), cirq.measure(B), cirq.measure(A))
    with pytest.warns(UserWarning, match="default keys under 'm_'"):
        assert ame.Sampler(from_cirq(circuit)).sample(1, seed=1)["m_"].tolist() == [[0, 1]]


@pytest.mark.parametrize("flipped", [0, 2, 11])
def test_default_keys_follow_their_qubits_and_not_the_moments(flipped):
    qubits = cirq.LineQubit.range(12)
    circuit = cirq.Circuit(cirq.X(qubits[flipped]), cirq.measure_each(*qubits))
    assert np.flatnonzero(ame.Sampler(from_cirq(circuit)).sample(1, seed=1)["m"]) == [flipped]


@pytest.mark.parametrize(
    ("key", "new"), [("Alice", "alice"), ("0 out", "m0_out"), ("M", "m_"), ("flag", "flag_")]
)
def test_a_key_that_is_no_name_is_renamed(key, new):
    circuit = cirq.Circuit(cirq.X(A), cirq.measure(A, key=key))
    circuit += [cirq.X(B).with_classical_controls(key), cirq.measure(B, C, key="m")]
    with pytest.warns(UserWarning, match=f"'{key}': '{new}'"):
        readout = ame.Sampler(from_cirq(circuit)).sample(1, seed=1)
    assert (readout[new].tolist(), readout["m"].tolist()) == ([[1]], [[1, 0]])


def test_wires_and_keys():
    b, a = (cirq.NamedQubit(name) for name in "ba")
    circuit = cirq.Circuit(cirq.CZ(b, a), cirq.measure(b, key="m_1"), cirq.measure(a, key="m_0"))
    assert str(from_cirq(circuit)) == "CZ 1 0\nMEASURE 1 -> m_1\nMEASURE 0 -> m_0"
    assert str(from_cirq(circuit, [b, C, a])).startswith("CZ 0 2")
    assert from_cirq(cirq.Circuit(cirq.measure(C, key="m_1"))).keys == {"m_1": 1}
    with pytest.raises(ValueError, match="lack a"):
        from_cirq(circuit, [b])
    with pytest.raises(TypeError, match="Cirq circuit"):
        from_cirq(from_cirq(circuit))


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        (cirq.T(A), r"from_cirq cannot take T\(q\(0\)\) in moment 1: it is not a Clifford"),
        (cirq.X(A) ** sympy.Symbol("t"), "resolve_parameters"),
        (cirq.H(B).with_classical_controls("m"), "moment 1: .* only Paulis"),
        (cirq.X(B).with_classical_controls("other"), "not measured before"),
        (
            [cirq.measure(B, key="n"), cirq.X(C).with_classical_controls("m", "n")],
            "moment 1: .* sum of",
        ),
        (cirq.XPowGate(dimension=3)(V).with_classical_controls("m"), "dimension 3"),
        (
            [
                cirq.measure(A, key="m"),
                cirq.X(C).with_classical_controls(cirq.KeyCondition(cirq.MeasurementKey("m"), 0)),
            ],
            "earlier value",
        ),
        (cirq.measure(V, key="t"), r"dimensions \[2, 3\]"),
        (cirq.measure(B, key="erasure_0"), "heralds"),
    ],
)
def test_refusals_name_the_place(operations, message):
    with pytest.raises(ValueError, match=message):
        from_cirq(cirq.Circuit(cirq.measure(A, key="m"), operations))


def test_one_gate_for_every_nonzero_level_is_not_linear():
    flip = cirq.XPowGate(dimension=3)(U).with_classical_controls("m")
    with pytest.raises(ValueError, match=r"X\(a\*m\) for every m"):
        from_cirq(cirq.Circuit(cirq.measure(T, key="m"), flip))
    with pytest.raises(ValueError, match="invert mask"):
        from_cirq(cirq.Circuit(cirq.measure(T, key="m", invert_mask=(True,))))


def test_cirqs_other_channels_keep_their_kraus_operators():
    damping = cirq.amplitude_damp(0.2)
    (operation,) = from_cirq(cirq.Circuit(damping(A)))
    assert np.allclose(operation.value.kraus(2), cirq.kraus(damping))
