import numpy as np
import pytest
import stim

import ame_circuits as ame
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.stim import from_stim, to_stim
from tests.marks import slow

GATES = sorted(
    name for name, gate in stim.gate_data().items() if gate.is_unitary and "SPP" not in name
)
SHOTS = 20_000


def random_line(rng, measured, noisy):
    a, b, c = rng.permutation(3)
    p, letters = round(rng.uniform(0.1, 0.3), 2), rng.choice(list("XYZ"), 6)
    flip, sign = f"({p})" if noisy and rng.integers(2) else "", rng.choice(["", "!"])
    size = rng.integers(1, 4)
    product = "*".join([f"{letters[0]}{a}", f"{letters[1]}{b}", f"{letters[2]}{c}"][:size])
    other, record = f"{letters[3]}{a} {letters[4]}{b} {letters[5]}{c}", -rng.integers(measured + 1)
    gate = rng.choice(GATES)
    lines = [
        f"{gate} {a} {b}",
        f"{gate} {b} {c}",
        f"{rng.choice(['SPP', 'SPP_DAG'])} {sign}{product}",
        f"R{letters[0]} {a}",
        f"{rng.choice(['M', 'MR'])}{letters[0]}{flip} {sign}{a}",
        f"M{letters[0] * 2}{flip} {sign}{a} {b}",
        f"MPP{flip} {sign}{product}",
        f"MPP{flip} X{a}*Y{b}*Z{a}*X{b}*{letters[0]}{c}",
        f"REPEAT 2 {{\n{gate} {a} {b}\nTICK\n}}",
    ]
    if record:
        lines += [
            f"C{letters[0]} rec[{record}] {a}",
            f"{rng.choice(['XCZ', 'YCZ', 'CZ'])} {a} rec[{record}]",
        ]
    if noisy:
        lines += [
            f"{letters[0]}_ERROR({p}) {a}",
            f"DEPOLARIZE{rng.integers(1, 3)}({p}) {a} {b}",
            f"PAULI_CHANNEL_1({p}, 0.05, 0.2) {a}",
            f"PAULI_CHANNEL_2({', '.join(map(str, rng.permutation([p, 0.2] + [0] * 13)))}) {a} {b}",
            f"E({p}) {product.replace('*', ' ')}\nELSE_CORRELATED_ERROR(0.3) {other}",
            f"HERALDED_PAULI_CHANNEL_1(0.1, {p}, 0, 0.2) {a}",
            f"MPAD{flip} {rng.integers(2)}",
        ]
    return rng.choice(lines)


def random_circuit(seed, noisy):
    rng, circuit = np.random.default_rng(seed), stim.Circuit()
    while circuit.num_measurements < 5:
        circuit += stim.Circuit(random_line(rng, circuit.num_measurements, noisy))
    return circuit + stim.Circuit("M 0 1 2")


def alike(first, second):
    """Whether two arrays of bits, a row for each shot, may have the same distribution."""
    size = 2 ** first.shape[1]
    a, b = (np.bincount(x @ 2 ** np.arange(x.shape[1]), minlength=size) for x in (first, second))
    return (abs(a - b) <= 5.5 * np.sqrt(a + b)).all()


def ours(circuit, key="m"):
    return ame.Sampler(circuit).sample(SHOTS, seed=1)[key]


def stims(circuit):
    return circuit.compile_sampler(seed=1).sample(SHOTS)


@pytest.mark.parametrize("name", GATES)
def test_every_gate_has_stims_tableau(name):
    circuit = stim.Circuit(f"{name} 1 0")
    assert to_stim(from_stim(circuit)).to_tableau() == circuit.to_tableau()


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("seeds", [range(30), slow(range(30, 400))], ids=str)
def test_random_circuits_have_stims_outcomes(seeds, noisy):
    for seed in seeds:
        circuit = random_circuit(seed, noisy)
        lifted, expected = from_stim(circuit), stims(circuit)
        assert alike(ours(lifted), expected), circuit
        assert alike(stims(to_stim(lifted)), expected), circuit


def test_a_flipped_reading_leaves_its_qubit_alone():
    lifted = from_stim(stim.Circuit("M(0.2) 0\nM 0"))
    assert alike(ours(lifted), stims(stim.Circuit("M(0.2) 0\nM 0")))
    assert not alike(ours(lifted), stims(stim.Circuit("X_ERROR(0.2) 0\nM 0 0")))


@pytest.mark.parametrize("third", ["Y2 Y3", "Y2", "Y3", "Z2"])
def test_a_chain_of_four_independent_wide_errors(third):
    links = ["X0 Y1 Z2", "Z0 X3", third, "Z1", "Y0 Y1 Z2 X3", ""]
    chain = "E(0.1) " + "\nELSE_CORRELATED_ERROR(0.2) ".join(links)
    pairs = stim.Circuit("H 0 1 2 3\nCX 0 4 1 5 2 6 3 7")
    circuit = pairs + stim.Circuit(chain) * 2 + pairs.inverse() + stim.Circuit("M 0 1 2 3 4 5 6 7")
    lifted = from_stim(circuit)
    assert lifted.count_ops()["noise"] == 2
    assert alike(ours(lifted), stims(circuit))


def generated(task, p=0.01):
    places = ["after_clifford_depolarization", "before_round_data_depolarization"]
    places += ["before_measure_flip_probability", "after_reset_flip_probability"]
    return stim.Circuit.generated(task, distance=3, rounds=4, **dict.fromkeys(places, p))


def symptoms(circuit):
    errors = circuit.detector_error_model(flatten_loops=True).flattened()
    return {
        frozenset(map(str, error.targets_copy())): error.args_copy()[0]
        for error in errors
        if error.type == "error"
    }


@pytest.mark.parametrize(
    "task",
    [
        "repetition_code:memory",
        "surface_code:rotated_memory_x",
        "surface_code:unrotated_memory_z",
        "color_code:memory_xyz",
    ],
)
def test_generated_circuits_keep_their_error_model(task):
    circuit = generated(task)
    lifted, expected = from_stim(circuit), symptoms(circuit)
    assert lifted.keys == {"m": circuit.num_measurements}
    assert lifted.count_ops()["tick"] == circuit.num_ticks == to_stim(lifted).num_ticks
    assert all(getattr(op, "protected", True) for op in operations_of(lifted))
    assert symptoms(to_stim(lifted)) == pytest.approx(expected)
    assert symptoms(to_stim(from_stim(generated(task, 0.011)))) != pytest.approx(expected)
    found = set()
    for place in ame.detector_error_model(lifted):
        names = np.array([f"D{i}" for i in place.detectors] + [f"L{i}" for i in place.observables])
        basis = np.array(place.basis, int)
        rows = np.array(list(np.ndindex((2,) * len(basis)))[1:]) @ basis % 2
        found |= {frozenset(names[row == 1]) for row in rows}
    assert found == set(expected)


def test_heralds_have_their_own_key():
    circuit = stim.Circuit("M 1\nHERALDED_ERASE(0.3) 0 1\nDETECTOR rec[-1]\nM 0\nDETECTOR rec[-1]")
    lifted = from_stim(circuit)
    assert lifted.keys == {"m": 2, "erasure": 2}
    assert alike(
        np.hstack([ours(lifted), ours(lifted, "erasure")]), stims(circuit)[:, [0, 3, 1, 2]]
    )


def test_observables_gather_their_records():
    text = (
        "M 0 1 2\nOBSERVABLE_INCLUDE(1) rec[-1] rec[-2]\nM 0\nOBSERVABLE_INCLUDE(1) rec[-1] rec[-2]"
    )
    first, second = operations_of(from_stim(stim.Circuit(text)))[-2:]
    assert (first.terms, first.index) == ((), 0)
    assert (second.terms, second.key) == (((("m", 1), 1), (("m", 3), 1)), "logical")


@pytest.mark.parametrize(
    ("q", "noise"),
    [
        (2, ame.circuit_noise(0.02)),
        (4, ame.circuit_noise(0.02)),
        (8, ame.NoiseModel(gate=ame.pauli_channel({"X3": 0.1, "Z7": 0.1}))),
    ],
)
def test_it_undoes_to_stim(q, noise):
    state = ame.ame_state(2, q)
    circuit = (ame.preparation_circuit(state) + ame.measurement_circuit(state)).with_noise(noise)
    bits = ours(circuit, "level")[:, :, None] >> np.arange(q.bit_length() - 1) & 1
    assert alike(ours(from_stim(to_stim(circuit))), bits.reshape(SHOTS, -1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nREPEAT 2 {\nH 0\nX 1\n}\nS[T] 0", r"`S\[T\] 0`, line 6 .* tag"),
        ("H 0\nREPEAT 2 {\nCX sweep[0] 1\n}", "line 3 .* sweep bits"),
        ("M 0\nDETECTOR rec[-2]", r"line 2 .* rec\[-2\]"),
        ("M 0\nCX 0 rec[-1]", "only control a Pauli"),
        ("OBSERVABLE_INCLUDE(0) X0", "sum of records"),
        ("I_ERROR(0.1) 0", "does not simulate"),
        ("MPP X0*Z0", "Hermitian"),
        ("E(0.1) X0\nH 0\nELSE_CORRELATED_ERROR(0.1) X0", "line 3 .* directly follow"),
        ("E(0.1) X0" + "".join(f"\nELSE_CORRELATED_ERROR(0.1) Z{i}" for i in range(4)), "four"),
        ("HERALDED_ERASE(0.1) 0\nCX rec[-1] 0", "detector of its own"),
        ("REPEAT 1000000 {\nREPEAT 1000000 {\nTICK\n}\n}", "unrolling"),
        ("H 16000000", "wires"),
    ],
)
def test_refusals_name_the_place(text, message):
    with pytest.raises(ValueError, match=message):
        from_stim(stim.Circuit(text))


def test_text_is_no_circuit():
    with pytest.raises(TypeError, match=r"stim\.Circuit\(text\)"):
        from_stim("H 0")


def test_what_is_read_has_a_text_form():
    circuit = from_stim(stim.Circuit("MXX(0.1) 0 1\nCY rec[-1] 1\nY_ERROR(0.1) 1\nE(0.1) X0 Y1 Z2"))
    assert ame.parse_circuit(str(circuit), 2) == circuit


@pytest.mark.parametrize(
    ("q", "lines", "outcomes"),
    [
        (2, "OBSERVABLE d_0 + 1 -> m_0; OBSERVABLE d_1 -> m_1; OBSERVABLE 1 -> m_2", [1, 0, 1]),
        (4, "OBSERVABLE d_0 + 2 -> m_0; OBSERVABLE d_1 + 1 -> m_1", [0, 1, 1, 0]),
        (2, "OBSERVABLE d_2 + 1 -> m_0; OBSERVABLE d_3 -> m_1", [1]),  # the sum of a Bell pair's
        (2, "OBSERVABLE d_2 + 1 -> m_0; OBSERVABLE d_3 + 1 -> m_1", [0]),
    ],
)
def test_an_observable_keeps_its_constant(q, lines, outcomes):
    measured = [f"MEASURE {i} -> d_{i}" for i in range(4)]
    circuit = ame.parse_circuit("\n".join(["F 2", "SUM 2 3", *measured, *lines.split(";")]), q)
    exported = stim.Circuit(str(to_stim(circuit)))
    assert exported.detector_error_model().num_observables == len(outcomes)
    back = from_stim(exported)
    decoded = ame.spacetime_decoder(back).decode(ame.Sampler(back).sample(8, seed=1))
    assert decoded["logical"].tolist() == [outcomes] * 8
