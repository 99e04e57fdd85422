import cirq
import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.cirq import read_result, to_cirq
from tests import oracle

CODE = ame.ame_code(3, 3)


def stored_level(code, error, correction):
    start = ame.gate_circuit(code, "x", [0], 2) + ame.encoder_circuit(code) + error
    return start + correction + ame.decoder_circuit(code) + ame.measurement_circuit(code)


@pytest.mark.parametrize("simulator", [cirq.Simulator, cirq.DensityMatrixSimulator])
@pytest.mark.parametrize("decoder", [None, "maximum_likelihood", "algebraic"])
def test_feed_forward_with_erasure_flags(simulator, decoder):
    correction = ame.correction_circuit(CODE, decoder=decoder)
    circuit = to_cirq(stored_level(CODE, ame.noise_circuit(CODE, ame.erasure(0.3)), correction))
    assert cirq.read_json(json_text=cirq.to_json(circuit)) == circuit
    readout = read_result(simulator(seed=1).run(circuit, repetitions=40))
    right, erased = (readout["level"] == [2, 0, 0]).all(axis=1), readout["erasure"].sum(axis=1)
    assert (erased == 1).any()
    assert right[erased <= 1].all()
    assert not right.all()


def test_feed_forward_needs_no_table():
    code = ame.ame_code(32, 31)
    opened = cirq.decompose_once(to_cirq(ame.correction_circuit(code))[-1].operations[0])
    conditioned = [op for op in opened if len(op.qubits) == 1]
    error = oracle.random_errors(code, 7, 0, 1, 0)[0]
    store, total = cirq.ClassicalDataDictionaryStore(), error[0].copy()
    for r, value in enumerate(oracle.tables(31).readings(code.stabilizers, error)[0]):
        store.record_measurement(
            cirq.MeasurementKey(f"syndrome_{r}"), [value], [cirq.LineQid(32, 31)]
        )
    for op in conditioned:
        if all(condition.resolve(store) for condition in op.classical_controls):
            gate = op.without_classical_controls().gate
            total[op.qubits[0].x + 32 * str(gate).startswith("Z")] += gate.a
    assert not (total % 31).any()


def test_the_users_own_qudits():
    qudits = [cirq.NamedQid(name, dimension=3) for name in "cab"]
    circuit = ame.encoder_circuit(CODE)
    assert np.allclose(to_cirq(circuit, qudits).unitary(qudits), to_cirq(circuit).unitary())
    for bad in (qudits[:2], [qudits[0]] * 3, cirq.LineQubit.range(3), [0, 1, 2]):
        with pytest.raises((ValueError, TypeError), match="qudits must"):
            to_cirq(circuit, bad)


@pytest.mark.parametrize(("q", "level"), [(5, 4), (131, 130), (256, 255), (257, 256), (1021, 777)])
@pytest.mark.parametrize("terminal", [True, False])
def test_high_levels_are_read_right(q, level, terminal):
    circuit = ame.gate_circuit(q, "x", [0], level) + ame.measurement_circuit(q, [0])
    if not terminal:
        circuit += ame.gate_circuit(q, "multiply", [0], -1) + ame.measurement_circuit(
            q, [0], key="b"
        )
    for result in (
        cirq.Simulator().run(to_cirq(circuit)),
        cirq.Simulator().simulate(to_cirq(circuit)),
    ):
        readout = read_result(result, to_cirq(circuit))
        assert readout["level"].tolist() == [[level]]
        assert terminal or readout["b"].tolist() == [[level if q == 256 else q - level]]
    assert cirq.read_json(json_text=cirq.to_json(to_cirq(circuit))) == to_cirq(circuit)


@pytest.mark.parametrize(("q", "level"), [(2, 1), (5, 3), (8, 6), (9, 7), (257, 256), (289, 270)])
def test_pauli_feed_forward(q, level):
    lines = [f"X({level}) 0", "MEASURE 0 -> m_0", f"X({q - 1}) 1 <- m_0", "F 2", "Z 2 <- m_0"]
    lines += ["F^-1 2", "TICK", "IDLE 1", "MEASURE 1 -> m_1", "MEASURE 2 -> m_2", "DETECTOR m_2"]
    circuit = ame.parse_circuit("\n".join(lines), q)
    lowered = to_cirq(circuit)
    found = read_result(cirq.Simulator().run(lowered), lowered)
    assert found["m"].tolist() == [[level, field_of(circuit).mul[q - 1, level], level]]
    assert found[np.array([True])] == found == ame.Sampler(circuit).sample(1)


def test_a_tick_is_a_value_and_gets_no_noise():
    circuit = to_cirq(ame.parse_circuit("F 0\nTICK\nF 1", 2))
    cirq.testing.assert_equivalent_repr(circuit, setup_code="import cirq, ame_circuits.cirq")
    assert "TICK" in str(cirq.inverse(circuit))
    assert len(circuit.with_noise(cirq.depolarize(0.1))) == 5


def test_noise_that_is_not_pauli_runs_exactly_and_is_decoded_with_its_twirl():
    text = "X 0\nSUM 0 1\nSUM 0 2\n" + "".join(
        f"amplitude_damping(0.1) {i}\nMEASURE {i} -> m_{i}\n" for i in range(3)
    )
    text += "DETECTOR m_0 + m_1\nDETECTOR m_1 + m_2\nOBSERVABLE m_0 -> bit_0"
    circuit = ame.parse_circuit(text, 2)
    records = read_result(cirq.Simulator(seed=1).run(to_cirq(circuit), repetitions=300))
    assert records["m"].mean() == pytest.approx(0.9, abs=0.03)  # the twirl would give 0.95
    decoded = ame.spacetime_decoder(circuit).decode(records)
    assert np.array_equal(decoded["bit"][:, 0], records["m"].sum(axis=1) > 1)
