import numpy as np
import pytest
from qiskit import transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import ame_circuits as ame
from ame_circuits.qiskit import QuditRegister, read_result, to_qiskit
from tests import oracle
from tests.marks import slow
from tests.qiskit.tools import STORES, run


def repaired(code, pauli, **options):
    start = ame.gate_circuit(code, "x", [0], 2) + ame.encoder_circuit(code)
    circuit = start + ame.pauli_circuit(code, pauli) + ame.correction_circuit(code, **options)
    return to_qiskit(circuit + ame.decoder_circuit(code) + ame.measurement_circuit(code))


@pytest.mark.parametrize(
    ("n", "q", "k", "ancillas"),
    [
        (3, 2, 1, 2),
        (4, 3, 1, 1),
        (4, 3, 1, 3),
        (4, 3, 2, 1),
        (6, 4, 1, 5),
        (4, 5, 2, 1),
        (3, 7, 1, 1),
        (8, 8, 2, 1),
        slow(8, 8, 1, 3),
        (3, 9, 1, 1),
        slow(16, 16, 1, 1),
    ],
)
def test_syndromes_on_aer(n, q, k, ancillas):
    code, error = ame.ame_code(n, q, k), np.random.default_rng(q).integers(q, size=2 * n)
    circuit = ame.encoder_circuit(code) + ame.pauli_circuit(code, error)
    circuit += ame.syndrome_circuit(code, ancillas=ancillas, rounds=2)
    readout = run(to_qiskit(circuit), shots=2, method="automatic" if q % 2 else "stabilizer")
    expected = oracle.tables(q).readings(code.stabilizers, [error] * 2)
    assert np.array_equal(readout["syndrome"], np.tile(expected, 2))


@pytest.mark.parametrize("name", [slow(name) if name == "qasm3" else name for name in STORES])
def test_feed_forward_survives_storage(name):
    store = STORES[name]
    assert run(store(repaired(ame.ame_code(5, 4), "I X3Z2 I I I")), 4).counts("level") == {
        (2, 0, 0, 0, 0): 4
    }
    code = ame.ame_code(4, 3)
    assert run(store(repaired(code, "I X2Z I I", erasures=[1])), 3).counts("level") == {
        (2, 0, 0, 0): 4
    }
    assert (2, 0, 0, 0) not in run(store(repaired(code, "I X2Z I I", erasures=[2])), 3).counts(
        "level"
    )


@pytest.mark.parametrize(
    "coupling", [CouplingMap.from_line(8), CouplingMap.from_heavy_hex(3)], ids=["line", "heavy hex"]
)
@pytest.mark.parametrize("q", [3, 4])
def test_routing_keeps_the_meaning(coupling, q):
    backend = GenericBackendV2(coupling.size(), coupling_map=coupling, control_flow=True, seed=1)
    circuit = repaired(ame.ame_code(3, q), "I X2Z I", erasures=[1])
    routed = transpile(circuit, backend, seed_transpiler=1)
    result = AerSimulator().run(routed, shots=2, seed_simulator=1).result()
    assert read_result(result, routed).counts("level") == {(2, 0, 0): 2}


@pytest.mark.slow
def test_a_decoders_whole_table_and_a_wide_register():
    circuit = repaired(ame.ame_code(4, 3), "I I Z2 I", decoder="maximum_likelihood")
    assert (run(circuit)["level"][:, 1:] == 0).all()  # back in the code space
    code = ame.code_from_state(ame.ame_state(18, 32), "X Z" + " I" * 16)
    with pytest.warns(UserWarning, match="on 85 bits, and IBM's devices take at most 32"):
        wide = repaired(code, "I " * 17 + "X9Z30", erasures=[17])
    assert wide.cregs[0].size == 85
    assert run(wide, shots=1, method="stabilizer").counts("level") == {(2,) + (0,) * 17: 1}


@pytest.mark.filterwarnings("ignore:wire 4 overwrites")
def test_what_feed_forward_refuses():
    with pytest.raises(ame.TooLargeError, match="4096; measure with syndrome_circuit, and decode"):
        to_qiskit(ame.correction_circuit(ame.ame_code(10, 9)))
    code = ame.ame_code(4, 3)
    with pytest.raises(ValueError, match="heralds"):
        to_qiskit(ame.noise_circuit(code, ame.erasure(0.1)) + ame.correction_circuit(code))
    with pytest.raises(ValueError, match="to itself"):
        to_qiskit(ame.syndrome_circuit(code, rounds=2) + ame.correction_circuit(code))


def test_every_kind_of_result_reads_the_same():
    start = ame.pauli_circuit(9, "X5 X7 I") + ame.measurement_circuit(9, [0, 1, 2])
    circuit = to_qiskit(start + ame.measurement_circuit(9, [1], key="again"))
    lowered = transpile(circuit, AerSimulator())
    result = AerSimulator().run(lowered, shots=3, memory=True).result()
    sampled = SamplerV2().run([lowered], shots=3).result()
    for source in (
        result,
        result.get_counts(),
        result.get_memory(),
        result.data()["counts"],
        sampled,
        sampled[0],
        sampled[0].data,
    ):
        readout = read_result(source, circuit)
        assert (readout.counts("level"), readout.counts("again")) == ({(5, 7, 0): 3}, {(7,): 3})
    with pytest.raises(ValueError, match="not 16 bits"):
        read_result({"01": 1}, circuit)


@pytest.mark.parametrize("q", [3, 5, 9, 11])
def test_every_unused_level_is_leakage(q):
    used = oracle.qubit_indices(q, 1)
    for checked in (False, True):
        pieces = ame.measurement_circuit(q, [0])
        body = to_qiskit(ame.leakage_circuit(q, [0]) + pieces if checked else pieces)
        qubits = QuditRegister.of(body, q)[0]
        for pattern in range(2 ** len(qubits)):
            circuit = body.copy_empty_like()
            for bit, qubit in enumerate(qubits):
                if pattern >> bit & 1:
                    circuit.x(qubit)
            readout = run(circuit.compose(body), shots=1)
            assert readout["level"][0, 0] == (
                used.index(pattern) if pattern in used else checked - 1
            )
            flag = readout["erasure"] if checked else readout.leaked("level")
            assert flag[0, 0] == (pattern not in used)


def test_a_leaked_qudit_is_decoded_as_an_erasure():
    code = ame.ame_code(4, 3)
    circuit = to_qiskit(ame.leakage_circuit(code) + ame.syndrome_circuit(code))
    leak = circuit.copy_empty_like().compose(to_qiskit(ame.encoder_circuit(code)))
    leak.reset([4, 5])
    leak.x([4, 5])
    readout = run(leak.compose(circuit), shots=20)
    assert readout.counts("erasure") == {(0, 0, 1, 0): 20}
    errors = oracle.ints(
        ame.syndrome_decoder(code).decode(readout["syndrome"], erasures=readout["erasure"])
    )
    assert errors.any()
    assert not np.delete(errors, [2, 6], axis=1).any()


def test_amplitude_damping_survives_transpile():
    circuit = ame.pauli_circuit(3, "X2") + ame.noise_circuit(3, ame.amplitude_damping(0.3), [0])
    levels = run(to_qiskit(circuit + ame.measurement_circuit(3, [0])), shots=4000)["level"]
    assert np.allclose(np.bincount(levels.ravel()) / 4000, [0.09, 0.42, 0.49], atol=0.03)
