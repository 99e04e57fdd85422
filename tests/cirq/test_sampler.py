"""`StabilizerSampler` against Cirq's dense simulators."""

import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
import ame_circuits.cirq as ac
from ame_circuits.cirq import StabilizerSampler, read_result, to_cirq
from tests import oracle

A, B, C = QUBITS = cirq.LineQubit.range(3)
T, U = cirq.NamedQid.range(2, prefix="t", dimension=3)
CODE = ame.ame_code(3, 3)


def sample(circuit, shots=1, **options):
    return StabilizerSampler(seed=1, **options).run(cirq.Circuit(circuit), repetitions=shots)


def matches(circuit, reference=None, shots=4000):
    """Whether the levels at the end follow the diagonal of Cirq's density matrix."""
    qudits = sorted(circuit.all_qubits())
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    exact = simulator.simulate(reference or circuit).final_density_matrix.diagonal().real
    levels = sample(circuit + cirq.measure(*qudits, key="m"), shots).measurements["m"]
    found = np.ravel_multi_index(levels.T, cirq.qid_shape(qudits))
    drawn = np.random.default_rng(0).choice(len(exact), 10 * shots, p=exact.clip(0) / exact.sum())
    return exact[found].min() > 1e-12 and oracle.same_distribution(found[:, None], drawn[:, None])


CLIFFORDS = [
    *cirq.SingleQubitCliffordGate.all_single_qubit_cliffords,
    *(cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.S, cirq.S**-1, cirq.Y**0.5, cirq.rx(np.pi / 2), cirq.I),
    cirq.PhasedXZGate(x_exponent=0.5, z_exponent=1, axis_phase_exponent=0.5),
    *(cirq.CNOT, cirq.CZ, cirq.SWAP, cirq.ISWAP, cirq.ISWAP_INV, cirq.XX**0.5, cirq.ZZ**-0.5),
    cirq.Y.controlled(control_values=[0]),
    cirq.MatrixGate(cirq.unitary(cirq.ISWAP) @ cirq.unitary(cirq.CNOT)),
    cirq.CliffordGate.from_op_list([cirq.H(A), cirq.CNOT(A, C), cirq.S(B), cirq.CZ(B, C)], QUBITS),
    cirq.DensePauliString("XYZY", coefficient=-1),
    ac.QuditPhaseGate(2),
]


@pytest.mark.parametrize("gate", CLIFFORDS, ids=lambda gate: type(gate).__name__)
def test_a_qubit_clifford_has_the_right_action(gate):
    """On half of Bell pairs, the gate must leave each Pauli's image at its value, sign included."""
    n = gate.num_qubits()
    inner, outer = cirq.LineQubit.range(n), cirq.LineQubit.range(n, 2 * n)
    pairs = [(cirq.H(a), cirq.CNOT(a, b)) for a, b in zip(inner, outer, strict=True)]
    circuit, unitary = cirq.Circuit(pairs, gate(*inner)), cirq.unitary(gate)
    paulis = cirq.kron_bases(cirq.PAULI_BASIS, repeat=n)
    for site in range(n):
        for letter in "XZ":
            image = unitary @ paulis[("I" * site + letter).ljust(n, "I")] @ unitary.conj().T
            name = max(paulis, key=lambda name, image=image: abs(np.vdot(paulis[name], image)))
            sign = round(np.vdot(paulis[name], image).real / 2**n)
            check = cirq.DensePauliString(name + letter, coefficient=sign).on(*inner, outer[site])
            circuit.append(cirq.measure_single_paulistring(check, key="check"))
    assert not sample(circuit, 20).records["check"].any()


@settings(max_examples=15)
@given(st.sampled_from([2, 3, 4, 5]), st.data())
def test_our_gates_and_channels_on_any_qids(q, data):
    steps = data.draw(oracle.gate_lists(q, 2))
    noise = ame.NoiseModel(gate=ame.biased(0.1, 2), two_qudit_gate=ame.shift(0.1))
    qudits = [cirq.GridQid(1, 0, dimension=q), cirq.NamedQid("a", dimension=q)]
    assert matches(to_cirq(oracle.circuit_of(q, 2, steps).with_noise(noise), qudits))


@pytest.mark.parametrize("q", [3, 5, 131])
@pytest.mark.parametrize("power", [1, 2, -1, 7.0])
def test_cirqs_own_x_and_z(q, power):
    a, b = cirq.LineQid.range(2, dimension=q)
    fourier = ac.FourierGate(q)
    clock = fourier(b), cirq.ZPowGate(dimension=q, exponent=power)(b), fourier(b) ** -1
    shift = cirq.XPowGate(dimension=q, exponent=power, global_shift=0.5)(a)
    circuit = cirq.Circuit(shift, clock, cirq.measure(a, b, key="m"))
    assert sample(circuit).measurements["m"].tolist() == [[power % q] * 2]
    if q < 100:
        assert read_result(sample(circuit)) == read_result(cirq.Simulator().run(circuit))


@pytest.mark.parametrize(
    "channel",
    [
        cirq.depolarize(0.3),
        cirq.asymmetric_depolarize(0.1, 0.2, 0.3),
        cirq.bit_flip(0.2),
        cirq.phase_flip(0.2),
        cirq.phase_damp(0.5),
        cirq.Y.with_probability(0.2),
        cirq.depolarize(0.4, n_qubits=2),
        cirq.reset(A).gate,
    ],
    ids=str,
)
def test_cirqs_pauli_channels(channel):
    bell = cirq.Circuit(cirq.H(A), cirq.CNOT(A, B), cirq.I(C))
    circuit = bell + channel(*[A, C][: channel.num_qubits()]) + bell**-1
    assert matches(circuit)
    assert not matches(circuit, reference=bell + bell**-1)


def test_measurements_have_cirqs_records():
    flip = cirq.FrozenCircuit(cirq.X(A), ac.QuditXGate(3)(T), cirq.measure(A, T, key="loop"))
    circuit = cirq.Circuit(
        cirq.CircuitOperation(flip).repeat(3, use_repetition_ids=False),
        cirq.CircuitOperation(flip, qubit_map={A: B}).repeat(2, ["x", "y"]).with_tags("tag"),
        cirq.measure(T, A, U, B, key="masked", invert_mask=(True, True, True)),
        cirq.global_phase_operation(1j),
        cirq.wait(A, nanos=1),
        cirq.reset_each(T, A),
        cirq.measure(A, T),
    )
    found, expected = sample(circuit, 2), cirq.Simulator().run(circuit, repetitions=2)
    assert found == expected
    assert found.records["masked"][0].tolist() == [[2, 0, 1, 0]]


def test_block_gates_on_a_hundred_qudits():
    code = ame.ame_code(100, 101)
    qudits = cirq.LineQid.range(100, dimension=101)
    start, error = ac.QuditXGate(101, 77)(qudits[0]), cirq.ZPowGate(dimension=101)(qudits[50])
    encode, end = ac.EncodeGate(code)(*qudits), cirq.measure(*qudits, key="m")
    levels = sample([start, encode, encode**-1, end], 3).measurements["m"]
    assert levels.tolist() == [[77] + [0] * 99] * 3
    assert sample([start, encode, error, encode**-1, end]).measurements["m"][0, 1:].any()


def test_sweeps_seeds_and_no_shots():
    circuit = cirq.Circuit(cirq.XPowGate(dimension=3, exponent=sympy.Symbol("k"))(T))
    circuit.append(cirq.measure(T, key="m"))
    results = StabilizerSampler().run_sweep(circuit, cirq.Points("k", [0, 1, 2]), 2)
    assert [(r.params["k"], *r.measurements["m"].ravel()) for r in results] == [
        (k, k, k) for k in range(3)
    ]
    with pytest.raises(ValueError, match="'k'"):
        sample(circuit)
    coin = cirq.Circuit(cirq.H(A), cirq.measure(A, key="m"))
    sampler = StabilizerSampler(seed=1)
    assert (
        sampler.run(coin, repetitions=64) == sample(coin, 64) != sampler.run(coin, repetitions=64)
    )
    assert sample(coin, 0).records["m"].shape == (0, 1, 1)


def rows(result):
    readout = read_result(result)
    return np.hstack([readout[key] for key in sorted(readout)])


@pytest.mark.parametrize("decoded", [False, True])
def test_erasure_and_feed_forward(decoded):
    start = ame.gate_circuit(CODE, "x", [0], 2) + ame.encoder_circuit(CODE)
    damage = ame.noise_circuit(CODE, ame.erasure(0.2))
    repair = ame.decoder_circuit(CODE, correct=True)
    if not decoded:
        repair = ame.correction_circuit(CODE) + ame.decoder_circuit(CODE)
    repair += ame.measurement_circuit(CODE, [0])
    # Lowered apart from the erasure, the correction does not know of its flags.
    whole, apart = to_cirq(start + damage + repair), to_cirq(start + damage) + to_cirq(repair)
    found = [sample(circuit, 20_000) for circuit in (whole, apart)]
    for result, repairs in zip(found, (True, False), strict=True):
        readout = read_result(result)
        assert (readout["level"][readout["erasure"].sum(axis=1) == 1] == 2).all() == repairs
    dense = cirq.Simulator(seed=1).run(whole, repetitions=100)
    assert set(map(tuple, rows(dense))) <= set(map(tuple, rows(found[0])))
    assert oracle.same_distribution(rows(found[0]), rows(dense))


def test_rounds_of_feed_forward():
    code = ame.ame_code(6, 5)
    circuit = ame.memory_circuit(code, ame.circuit_noise(0.002), rounds=3)
    found = read_result(sample(to_cirq(circuit), 20_000))["logical"]
    assert oracle.same_distribution(found, ame.Sampler(circuit).sample(20_000, seed=2)["logical"])
    assert not oracle.same_distribution(found, 0 * found)


def test_a_users_own_flag_qubit():
    erase = ac.ChannelGate(3, ame.erasure(1))
    once, read = erase(T, A), cirq.measure(A, key="m")
    circuit = cirq.Circuit(once, read, erase(U, A), read, once, cirq.reset(A), read)
    assert sample(circuit) == cirq.Simulator().run(circuit)
    assert sample(circuit).records["m"].ravel().tolist() == [1, 0, 0]


def test_levels_above_a_byte():
    circuit = to_cirq(ame.gate_circuit(263, "x", [0], 260) + ame.measurement_circuit(263, [0]))
    assert sample(circuit) == cirq.Simulator().run(circuit)
    circuit += cirq.measure(*circuit.all_qubits(), key="own")
    assert sample(circuit).measurements["own"].tolist() == [[260]]


def test_feed_forward_on_levels_above_a_byte():
    code = ame.ame_code(5, 257)
    circuit = ame.gate_circuit(code, "x", [0], 256) + ame.encoder_circuit(code)
    circuit += ame.noise_circuit(code, ame.pauli_channel({"X256Z256": 1}), [0])
    lowered = to_cirq(circuit + ame.decoder_circuit(code, correct=True))
    lowered += to_cirq(ame.measurement_circuit(code, [0]))
    assert read_result(sample(lowered), lowered).counts("level") == {(256,): 1}


def test_a_users_composite_gate_and_noise_that_never_strikes():
    class Negate(cirq.Gate):
        __hash__ = None

        def _qid_shape_(self):
            return (3,)

        def _decompose_(self, qudits):
            return [ac.FourierGate(3)(*qudits)] * 2

    never = [ac.ChannelGate(3, kind(0))(T) for kind in (ame.depolarizing, ame.shift)]
    never += [ac.ChannelGate(3, ame.erasure(0))(T, B), cirq.depolarize(0)(A)]
    circuit = [ac.QuditXGate(3)(T), Negate()(T), never, cirq.measure(T, A, B, key="m")]
    assert read_result(sample(circuit, 100)).counts("m") == {(2, 0, 0): 100}


FOUR, SIX, EIGHT = (cirq.LineQid(9, dimension=q) for q in (4, 6, 8))
LOOP = cirq.FrozenCircuit(cirq.H(B), cirq.measure(B, key="b"))


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        (cirq.T(A), r"T\(q\(0\)\) in moment 1: it is not a Clifford gate"),
        (cirq.rx(1e-4)(A), "not a Clifford"),
        (cirq.TOFFOLI(A, B, C), "TOFFOLI"),
        (cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(B), cirq.T(B))), r"take T\(q\(1\)\)"),
        (cirq.amplitude_damp(0.1)(A), "nor Pauli noise"),
        (cirq.H.with_probability(0.1)(A), "nor Pauli noise"),
        (ac.ChannelGate(3, ame.amplitude_damping(0.1))(T), "twirled"),
        (cirq.XPowGate(dimension=4)(FOUR), "modulo 4"),
        (cirq.ZPowGate(dimension=3, exponent=0.5)(T), "whole power"),
        (cirq.measure(SIX), "no field"),
        (ac.QuditXGate(3)(T).controlled_by(A), "nor Pauli noise"),
        ([ac.FourierGate(8)(EIGHT), ac.FourierGate(8, irreducible_poly=13)(EIGHT)], "earlier gate"),
        (cirq.H(B).with_classical_controls("m"), "classical control"),
        (cirq.measure(T, key="m"), "measured before"),
        (cirq.measure(A, confusion_map={(0,): np.eye(2)[::-1]}), "confusion map"),
        (cirq.KrausChannel.from_channel(cirq.bit_flip(0.1), key="k")(A), "cannot take"),
        (ac.ChannelGate(3, ame.erasure(0.1))(T, A), "qubit of its own"),
        ([ac.ChannelGate(3, ame.erasure(0.1))(T, B), cirq.H(B)], "holds a flag"),
        (
            cirq.CircuitOperation(LOOP, repeat_until=cirq.KeyCondition(cirq.MeasurementKey("b"))),
            "repetitions",
        ),
    ],
)
def test_it_names_what_it_cannot_take(operations, message):
    with pytest.raises(ValueError, match=message):
        sample([cirq.measure(A, key="m"), operations])


def test_bad_arguments():
    with pytest.raises(ValueError, match="no measurements"):
        sample(cirq.H(A))
    with pytest.raises(TypeError, match="to_cirq"):
        StabilizerSampler().run(ame.encoder_circuit(CODE))
    with pytest.raises(ValueError, match="repetitions"):
        sample(cirq.measure(A), -1)
    with pytest.raises(ame.TooLargeError):
        sample(cirq.CircuitOperation(LOOP, repetitions=10**9, use_repetition_ids=False))
