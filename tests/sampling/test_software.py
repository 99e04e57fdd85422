import cirq
import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits import cirq as on_cirq
from ame_circuits.qiskit import to_qiskit
from tests import oracle
from tests.qiskit.tools import run


def test_it_gives_the_records_of_real_feed_forward():
    """Cirq applies the corrections as gates, round by round, around an input that is no Pauli."""
    code = ame.ame_code(5, 4)
    turn = ame.input_circuit(code, oracle.random_vector(4, 1))
    circuit = (
        ame.gate_circuit(code, "x", [0], 3) + turn + turn.inverse() + ame.encoder_circuit(code)
    )
    for key, error in (("first", "I X2Z3 I I I"), ("second", "I I I I XZ")):
        circuit += ame.pauli_circuit(code, error) + ame.correction_circuit(code, key=key)
    circuit += ame.decoder_circuit(code) + ame.measurement_circuit(code)
    software = ame.SoftwareCorrection(circuit)
    real, bare = (
        on_cirq.read_result(cirq.Simulator(seed=1).run(on_cirq.to_cirq(each)))
        for each in (circuit, software.circuit)
    )
    assert software.correct(bare) == real
    assert real["level"].tolist() == [[3, 0, 0, 0, 0]] != bare["record"][:, -5:].tolist()


@pytest.mark.slow
def test_it_needs_no_branch_where_a_table_is_refused():
    code = ame.ame_code(9, 8)
    noise = ame.noise_circuit(code, ame.erasure(0.5), [4]) + ame.pauli_circuit(8, "X3Z5")
    circuit = ame.gate_circuit(code, "x", [0], 6) + ame.encoder_circuit(code) + noise
    circuit += ame.correction_circuit(code) + ame.decoder_circuit(code)
    circuit += ame.measurement_circuit(code, [0])
    with pytest.raises(ValueError, match="SoftwareCorrection"):
        to_qiskit(circuit)
    software = ame.SoftwareCorrection(circuit)
    lowered = to_qiskit(software.circuit)
    assert "if_else" not in lowered.count_ops()
    bare = run(lowered, shots=40, method="stabilizer")
    readout = software.correct(bare)
    assert readout.counts("level") == {(6,): 40}
    assert len(readout.counts("erasure")) == 2
    assert (bare["record"][:, -1] != 6).any()


def test_noisy_rounds_have_the_distribution_of_the_sampler():
    circuit = ame.memory_circuit(ame.ame_code(5, 5), ame.circuit_noise(0.01), rounds=2)
    software = ame.SoftwareCorrection(circuit)
    bare = ame.Sampler(software.circuit).sample(20000, seed=1)
    expected = ame.Sampler(circuit).sample(20000, seed=2)["logical"]
    assert oracle.same_distribution(software.correct(bare)["logical"], expected)
    assert not oracle.same_distribution(bare["record"][:, -2:], expected)


def repaired_qutrit():
    code = ame.ame_code(4, 3)
    return ame.correction_circuit(code, erasures=[0]), ame.measurement_circuit(code, [0, 1])


def test_an_unused_level_is_never_taken_for_a_level():
    repair, measure = repaired_qutrit()
    bare = ame.Readout({"record": [[0, -1, 0, 1, 1], [0, 0, 0, -1, 1]]})
    readout = ame.SoftwareCorrection(repair + measure).correct(bare)
    assert readout["syndrome"].tolist() == [[0, -1, 0], [0, 0, 0]]
    assert readout["level"].tolist() == [[-1, -1], [-1, 1]]
    assert bare["record"][0, -1] == 1


def test_what_it_refuses():
    repair, measure = repaired_qutrit()
    with pytest.raises(ValueError, match="must measure after its last recovery"):
        ame.SoftwareCorrection(repair)
    with pytest.raises(ValueError, match="only Clifford gates may follow"):
        ame.SoftwareCorrection(repair + ame.unitary_circuit(3, 0, np.diag([1, 1j, 1])) + measure)
    software = ame.SoftwareCorrection(repair + measure)
    with pytest.raises(ValueError, match="must come from this object's circuit"):
        software.correct(ame.Sampler(repair + measure).sample(1, seed=1))
    with pytest.raises(ValueError, match="below q = 3"):
        software.correct(ame.Readout({"record": [[0, 0, 0, 0, 65536]]}))
