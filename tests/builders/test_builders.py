import itertools

import cirq
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.cirq import read_result, to_cirq
from tests import oracle


def simulate(circuit, start=0, seed=0):
    qudits = cirq.LineQid.range(circuit.num_qudits, dimension=circuit.q)
    simulator = cirq.Simulator(dtype=np.complex128, seed=seed)
    return simulator.simulate(to_cirq(circuit), qubit_order=qudits, initial_state=start)


def padded(logical, circuit):
    return np.kron(logical, np.eye(1, circuit.q**circuit.num_qudits // len(logical))[0])


def assert_encodes(code):
    """The phases are those that docs/reference/conventions.md states."""
    q, t, encoder = code.q, oracle.tables(code.q), ame.encoder_circuit(code)
    zero, (x, z) = code.basis_vectors()[0], np.hsplit(oracle.ints(code.logical_x), 2)
    expected = []
    for levels in itertools.product(range(q), repeat=code.k):
        vector = zero
        for m, row, c in zip(
            levels, oracle.ints(code.logical_x), t.dot(x, z.T).diagonal(), strict=True
        ):
            if t.m == 1 and q > 2:
                for _ in range(m):
                    vector = oracle.apply_pauli(row, vector, q)
                continue
            phase = oracle.gate(q, "phase", c)[m, m]
            phase *= t.w(t.mul[t.neg[(t.p + 1) // 2], t.mul[c, m]]) if t.p > 2 else 1
            vector = phase * oracle.apply_pauli(t.mul[m, row], vector, q)
        expected.append(vector)
    logical = oracle.random_vector(q**code.k, 1)
    assert np.allclose(
        simulate(encoder, padded(logical, encoder)).final_state_vector, logical @ expected
    )
    anything = oracle.random_vector(q**code.n, 2)
    assert np.allclose(
        simulate(encoder + ame.decoder_circuit(code), anything).final_state_vector, anything
    )


@pytest.mark.parametrize(
    ("n", "q"), [(2, 2), (3, 2), (4, 3), (5, 4), (6, 4), (6, 5), (5, 7), (4, 8), (4, 9)]
)
def test_preparation_and_encoders(n, q):
    state = ame.ame_state(n, q)
    prepared = simulate(ame.preparation_circuit(state)).final_state_vector
    assert np.allclose(prepared, oracle.code_vector(state.generator, q))
    for code in (ame.ame_code(n, q), ame.ame_code(n, q, k=2), *ame.shortened_codes(state)):
        assert_encodes(code)


@given(
    st.sampled_from([(3, 2), (4, 3), (3, 4), (4, 4), (3, 5), (3, 9)]),
    st.integers(1, 3),
    st.integers(0, 9999),
)
def test_encoders_for_any_m(size, k, seed):
    (n, q), rng = size, np.random.default_rng(seed)
    state, t = ame.ame_state(n, q), oracle.tables(q)
    rows = rng.integers(q, size=(k, 2 * n))
    for row in rows[rng.random(k) < 0.4]:  # make some of the M pure Z, up to a stabilizer
        rows[(rows == row).all(axis=1), :n] = t.mul[row[0], oracle.ints(state.generator[0])]
    assume(q**k < 100 and t.span(t.readings(state.stabilizers, rows))[1:].any(axis=1).all())
    assert_encodes(ame.code_from_state(state, rows))


@pytest.mark.parametrize(("n", "q"), [(2, 2), (5, 5), (8, 7), (9, 8), (32, 31)])
def test_preparation_takes_the_fewest_layers(n, q):
    circuit = ame.preparation_circuit(ame.ame_state(n, q))
    assert circuit.count_ops() == {"fourier": n // 2, "sum": n // 2 * (n - n // 2)}
    layers = [moment for moment in to_cirq(circuit) if any(len(op.qubits) == 2 for op in moment)]
    assert len(layers) == circuit.depth(two_qudit=True) == n - n // 2


@pytest.mark.parametrize(
    ("n", "q", "k", "ancillas"),
    [
        (3, 2, 1, 2),
        (4, 3, 1, 1),
        (4, 3, 1, 3),
        (4, 3, 2, 1),
        (6, 4, 1, 2),
        (6, 5, 2, 1),
        (4, 7, 1, 1),
        (4, 8, 2, 1),
        (4, 9, 1, 1),
    ],
)
def test_the_syndrome_follows_the_convention_and_spares_the_state(n, q, k, ancillas):
    code = ame.ame_code(n, q, k)
    error = np.random.default_rng(n + q).integers(q, size=2 * n)
    before = ame.encoder_circuit(code) + ame.pauli_circuit(code, error)
    circuit = before + ame.syndrome_circuit(code, ancillas=ancillas, rounds=2)
    logical = oracle.random_vector(q**k, 3)
    result = simulate(circuit, padded(logical, circuit))
    expected = oracle.tables(q).readings(code.stabilizers, [error])
    assert expected.any()
    assert np.array_equal(read_result(result)["syndrome"], np.tile(expected, 2))
    assert np.array_equal(code.syndrome(error), expected[0])
    data = simulate(before, padded(logical, before)).final_state_vector
    assert np.isclose(np.linalg.norm(data.conj() @ result.final_state_vector.reshape(q**n, -1)), 1)


def test_erased_qudits_can_be_thrown_away():
    code, logical = ame.ame_code(5, 4), oracle.random_vector(4, 1)
    lost = ame.encoder_circuit(code) + ame.reset_circuit(code, [0, 3])
    for erasures, recovers in [([0, 3], True), ([0, 2], False)]:
        circuit = lost + ame.decoder_circuit(code, correct=True, erasures=erasures)
        finals = [
            simulate(circuit, padded(logical, circuit), seed).final_state_vector
            for seed in range(3)
        ]
        fidelities = [np.linalg.norm(logical.conj() @ final.reshape(4, -1)) for final in finals]
        assert np.allclose(fidelities, 1) == recovers


@pytest.mark.parametrize(
    "state",
    [ame.ame_state(4, 3), ame.ame_state(5, 4), ame.state_from_generator([[1, 0, 2], [0, 1, 1]], 5)],
    ids=repr,
)
def test_basis_circuits(state):
    label = np.random.default_rng(1).integers(1, state.q, size=state.n).tolist()
    circuit = ame.preparation_circuit(state, label)
    assert np.allclose(simulate(circuit).final_state_vector, ame.AMEBasis(state)[label])
    result = simulate(circuit + ame.basis_measurement_circuit(state))
    assert read_result(result)["label"].tolist() == [label]


def test_bell_pairs_across_every_cut():
    state = ame.ame_state(4, 5)
    for near in itertools.permutations(range(4), 2):
        circuit = ame.preparation_circuit(state) + ame.bell_pair_circuit(state, near)
        tensor = np.moveaxis(simulate(circuit).final_state_vector.reshape((5,) * 4), near, (0, 1))
        assert np.allclose(tensor.reshape(25, 25), np.eye(25) / 5)


def test_circuits_are_values_that_move_and_invert():
    code = ame.ame_code(4, 3)
    encoder = ame.encoder_circuit(code)
    assert encoder.inverse().inverse() == encoder != encoder.inverse() == ame.decoder_circuit(code)
    assert len({encoder, ame.encoder_circuit(code)}) == 1
    moved = simulate(encoder.on([3, 0, 1, 2]), 1).final_state_vector.reshape(27, 3)
    assert np.allclose(moved.T.ravel(), simulate(encoder, 27).final_state_vector)


def test_where_a_noise_model_strikes():
    model = ame.NoiseModel(
        gate=ame.shift(0.1),
        two_qudit_gate=ame.shift(0.2),
        idle=ame.shift(0.3),
        reset=ame.shift(0.4),
        measurement=ame.shift(0.5),
    )
    circuit = ame.reset_circuit(3, [0]) + ame.preparation_circuit(ame.ame_state(2, 3))
    assert str((circuit + ame.measurement_circuit(3, [1])).with_noise(model)).splitlines() == [
        *("RESET 0", "shift(0.4) 0", "shift(0.3) 1"),
        *("F 0", "shift(0.1) 0", "shift(0.3) 1"),
        *("SUM 0 1", "shift(0.2) 0", "shift(0.2) 1"),
        *("shift(0.5) 1", "MEASURE 1 -> level_0", "shift(0.3) 0"),
    ]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda c: ame.syndrome_circuit(c, ancillas=0), "ancillas must be between 1 and 3"),
        (lambda c: ame.syndrome_circuit(c, rounds=10**9), "operations; the limit"),
        (lambda c: ame.memory_circuit(c, rounds=10**9), "operations; the limit"),
        (lambda c: ame.syndrome_circuit(c, key="a b"), "key must"),
        (lambda c: ame.syndrome_circuit(c).inverse(), "only a unitary"),
        (lambda c: ame.correction_circuit(c, erasures=[0, 1]), "at most 1"),
        (
            lambda c: ame.correction_circuit(c, decoder=ame.syndrome_decoder(ame.ame_code(3, 3))),
            "another code",
        ),
        (lambda c: ame.decoder_circuit(c, erasures=[0]), "correct=True"),
        (lambda c: ame.pauli_circuit(c, "X"), "4 sites"),
        (lambda c: ame.unitary_circuit(c, 4, np.eye(3)), "between 0 and 3"),
        (lambda c: ame.unitary_circuit(c, 0, np.ones((3, 3))), "unitary"),
        (lambda c: ame.gate_circuit(c, "multiply", [0], 0), "must not be 0"),
        (lambda c: ame.gate_circuit(c, "sum", [0, 0]), "distinct"),
        (lambda c: ame.encoder_circuit(c) + ame.pauli_circuit(5, "X"), "cannot join"),
        (lambda c: ame.encoder_circuit(c.state), "StabilizerCode"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build(ame.ame_code(4, 3))


@pytest.mark.parametrize("amplitudes", [[0, 0, 1], [1, 0, 0], [1j, 2, -2]])
def test_an_input_circuit_and_its_inverse(amplitudes):
    circuit = ame.input_circuit(3, amplitudes)
    assert np.allclose(
        simulate(circuit).final_state_vector * np.linalg.norm(amplitudes), amplitudes
    )
    assert np.allclose(simulate(circuit + circuit.inverse(), 1).final_state_vector, [0, 1, 0])


@pytest.mark.parametrize(("q", "k"), [(3, 1), (3, 2), (4, 2)])
def test_the_logical_action_is_what_decoding_leaves(q, k):
    code, t = ame.ame_code(4, q, k), oracle.tables(q)
    rows = np.vstack([oracle.ints(m) for m in (code.logical_x, code.logical_z, code.stabilizers)])
    error = t.dot([np.arange(len(rows)) % (q - 1) + 1], rows)[0]
    circuit = ame.encoder_circuit(code) + ame.pauli_circuit(code, error) + ame.decoder_circuit(code)
    logical = oracle.random_vector(q**k, 0)
    final = simulate(circuit, padded(logical, circuit)).final_state_vector
    expected = oracle.apply_pauli(code.logical_action(error), logical, q)
    assert ame.fidelity(expected, final, q) == pytest.approx(1)
    assert ame.fidelity(logical, final, q) < 0.9


@pytest.mark.filterwarnings("error")
def test_rounds_may_be_a_small_numpy_integer():
    code = ame.ame_code(4, 3)
    assert ame.memory_circuit(code, rounds=np.int8(100)) == ame.memory_circuit(code, rounds=100)


def test_any_dimension_can_be_reset_and_measured_by_its_number():
    state = ame.ame_state(4, 6)
    assert ame.measurement_circuit(6, range(4)) == ame.measurement_circuit(state)
    assert ame.reset_circuit(6, range(4)) == ame.reset_circuit(state)
    with pytest.raises(ValueError, match="prime power"):
        ame.gate_circuit(6, "fourier", [0])
