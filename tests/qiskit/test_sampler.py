import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Clbit, Parameter
from qiskit.primitives import BaseSamplerV2, PrimitiveResult, SamplerPubResult, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import SamplerV2 as RuntimeSampler

import ame_circuits as ame
from ame_circuits.qiskit import (
    FourierGate,
    ProtectedSampler,
    QuditRegister,
    SumGate,
    read_result,
    to_qiskit,
)
from tests.logical.programs import BELL, code_named
from tests.qiskit.test_read import random_program
from tests.qiskit.tools import run


def bell(q=2):
    qudits = QuditRegister(2, q)
    circuit = QuantumCircuit(qudits.register)
    circuit.append(FourierGate(q), qudits[0])
    circuit.append(SumGate(q), qudits[0, 1])
    circuit.measure_all()
    return circuit


def wrong(result, q=2):
    """For each shot of a Bell pair, whether its halves differ."""
    levels = read_result(result, bell(q), q)["meas"]
    return levels[:, 0] != levels[:, 1]


def on_aer(p, gate="cx"):
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.depolarizing_error(p, 2), gate)
    model.add_all_qubit_readout_error([[1 - p, p], [p, 1 - p]])
    options = {"noise_model": model, "method": "stabilizer", "max_parallel_threads": 1}
    return SamplerV2(seed=1, options={"backend_options": options})


def test_results_are_those_of_qiskits_own_sampler():
    angle, wide = Parameter("angle"), ClassicalRegister(11, "Wide")
    circuit = QuantumCircuit(QuantumRegister(4), wide, ClassicalRegister(1, "flag"), [Clbit()])
    circuit.add_register(ClassicalRegister(2, "unused"))
    circuit.add_register(ClassicalRegister(bits=[wide[9], wide[2]], name="alias"))
    circuit.metadata = {"mine": 1}
    circuit.rx(angle, 3)
    circuit.x(0)
    circuit.cx(3, 1)
    circuit.measure([3, 0, 1], [9, 2, 11])
    pubs = [(circuit, np.pi * np.arange(6).reshape(2, 3, 1)), (circuit, {angle: np.pi}, 7)]
    sampler = ProtectedSampler(code_named("steane"), default_shots=5)
    job, expected = sampler.run(pubs), StatevectorSampler(default_shots=5).run(pubs).result()
    assert isinstance(sampler, BaseSamplerV2) and isinstance(job.result(), PrimitiveResult)
    assert job.done() and job.job_id()
    for found, same in zip(job.result(), expected, strict=True):
        assert isinstance(found, SamplerPubResult) and found.data.shape == same.data.shape
        assert (
            dict(found.data) == dict(same.data) and same.metadata.items() <= found.metadata.items()
        )
        assert found.metadata["confidence"].shape == (*same.data.shape, same.metadata["shots"])
        assert np.shape(found.metadata["discards"]) == same.data.shape
    assert job.result()[0].data.Wide[0, 0] != expected[0].data.Wide[0, 1]


@pytest.mark.parametrize("name", ["steane", pytest.param("4,2,2 q2", marks=pytest.mark.slow)])
def test_random_programs_give_the_outcomes_of_aer(name):
    circuits = [random_program(np.random.default_rng(seed)) for seed in range(3)]
    results = ProtectedSampler(code_named(name), seed=1).run(circuits, shots=200).result()
    for circuit, result in zip(circuits, results, strict=True):
        expected = run(circuit, 2, shots=200).counts("c")
        assert read_result(result, circuit, 2).counts("c").keys() == expected.keys()


def test_a_circuit_laid_out_on_a_device_takes_blocks_only_for_its_own_qubits():
    class Spy(SamplerV2):
        def run(self, pubs):
            widths.append(pubs[0][0].num_qubits)
            return super().run(pubs)

    widths, device = [], GenericBackendV2(40, coupling_map=CouplingMap.from_line(40), seed=1)
    placed = transpile(bell(), device, optimization_level=1, scheduling_method="alap")
    for circuit in (bell(), placed):
        sampler = ProtectedSampler(code_named("steane"), sampler=Spy(seed=1), ancillas=1)
        assert sampler.run([circuit], shots=20).result()[0].data.meas.get_counts().keys() == {
            "00",
            "11",
        }
    assert widths[0] == widths[1]


def test_noise_is_corrected_and_a_seed_fixes_the_shots():
    code, noise = ame.mds_code(5, 1, 5), ame.circuit_noise(1e-3, idle=0)
    first, second = ProtectedSampler(code, noise, seed=1).run([bell(5)] * 2, shots=4000).result()
    again = ProtectedSampler(code, noise, seed=1).run([bell(5)], shots=4000).result()[0]
    assert first.data.meas == again.data.meas != second.data.meas
    assert len(first.data.meas.get_counts()) >= 5 and first.metadata["confidence"].min() < 0.99
    bare = ame.logical_error_rate(ame.parse_circuit(BELL, 5), noise, shots=20000, seed=1, workers=1)
    assert wrong(first, 5).mean() < bare.rate / 2


def test_post_selection_discards_and_says_so():
    def result(postselect, pub):
        options = {"seed": 1, "postselect": postselect}
        sampler = ProtectedSampler(ame.mds_code(3, 1, 3), ame.circuit_noise(0.004), **options)
        return sampler.run([pub], shots=2000).result()[0]

    every, clean, sure = (result(rule, bell(3)) for rule in (False, True, 0.99))
    assert every.metadata["discards"] == 0 < clean.metadata["discards"]
    assert clean.data.meas.num_shots + clean.metadata["discards"] == 2000
    assert wrong(clean, 3).mean() < wrong(every, 3).mean() / 4
    assert every.metadata["confidence"].min() < 0.99 <= sure.metadata["confidence"].min()
    sweep = result(True, (bell(3), np.zeros((3, 0))))
    assert sweep.data.meas.num_shots == 2000 - sweep.metadata["discards"].max()


def test_a_run_may_keep_no_shot():
    sampler = ProtectedSampler(
        code_named("steane"), ame.circuit_noise(0.05), postselect=True, seed=1
    )
    result = sampler.run([bell()], shots=2).result()[0]
    assert result.data.meas.num_shots == 0 and result.metadata["discards"] == 2


@pytest.mark.parametrize(
    ("name", "q"), [("steane", 2), pytest.param("5,1,3 q4", 4, marks=pytest.mark.slow)]
)
def test_it_runs_on_aer_with_aers_noise(name, q):
    def result(**options):
        sampler = ProtectedSampler(code_named(name), sampler=on_aer(2e-4), **options)
        return sampler.run([bell(q)], shots=100).result()[0]

    found = result()
    assert not wrong(found, q).any() and len(found.data.meas.get_counts()) == q
    assert 0 < result(postselect=True).metadata["discards"] < 100  # so faults were corrected


def test_records_of_aer_decode_with_our_noise_in_the_circuit():
    encoded = ame.protect(ame.parse_circuit(BELL, 4), ame.mds_code(3, 1, 4))
    noisy = encoded.with_noise(ame.circuit_noise(0.002))
    simulator = AerSimulator(method="stabilizer", max_parallel_threads=1)
    lowered = transpile(to_qiskit(noisy), simulator, optimization_level=0)
    records = read_result(simulator.run(lowered, shots=300, seed_simulator=1).result(), lowered)
    decoder = ame.spacetime_decoder(noisy)
    theirs, ours = decoder.decode(records), decoder.decode(ame.Sampler(noisy).sample(3000, seed=1))
    assert theirs.detected.mean() == pytest.approx(ours.detected.mean(), abs=0.1)
    clean = theirs["m"][~theirs.detected]
    assert (clean[:, 0] == clean[:, 1]).mean() > 0.98 and len(set(clean[:, 0])) == 4


@pytest.mark.slow
def test_qutrits_run_on_aers_state_vector():
    circuit = QuantumCircuit(2)
    circuit.append(FourierGate(3), [0, 1])
    circuit.measure_all()
    sampler = ProtectedSampler(ame.mds_code(3, 1, 3), sampler=SamplerV2(seed=1), ancillas=1)
    result = sampler.run([circuit], shots=30).result()[0]
    assert result.data.meas.get_counts().keys() == {"00", "01", "10"}
    assert result.metadata["confidence"].min() > 0.99


def test_a_pass_manager_fits_it_to_a_device():
    device = GenericBackendV2(30, ["cz", "rz", "sx", "x"], noise_info=False, seed=1)
    simulator = AerSimulator(method="stabilizer", target=device.target, seed_simulator=1)
    manager = generate_preset_pass_manager(1, device, seed_transpiler=1)
    options = {"sampler": RuntimeSampler(simulator), "pass_manager": manager, "ancillas": 1}
    result = ProtectedSampler(code_named("steane"), **options).run([bell()], shots=20).result()[0]
    assert result.data.meas.get_counts().keys() == {"00", "11"}


def test_a_noise_model_that_misses_the_gates_brings_a_warning():
    with pytest.warns(UserWarning, match="cz but not cx"):
        ProtectedSampler(code_named("steane"), sampler=on_aer(0.01, "cz"))


@pytest.mark.parametrize(
    ("arguments", "error", "match"),
    [
        ({"code": "steane"}, TypeError, "code"),
        ({"noise": 0.01}, TypeError, "noise"),
        ({"sampler": AerSimulator()}, TypeError, "sampler"),
        ({"pass_manager": generate_preset_pass_manager(0)}, ValueError, "sampler="),
        (
            {"sampler": SamplerV2(), "noise": ame.NoiseModel(gate=ame.erasure(0.1))},
            ValueError,
            "erasure",
        ),
        ({"postselect": 2}, ValueError, "postselect"),
        ({"seed": -1}, ValueError, "seed"),
        ({"default_shots": 0}, ValueError, "default_shots"),
    ],
)
def test_bad_arguments(arguments, error, match):
    with pytest.raises(error, match=match):
        ProtectedSampler(**{"code": code_named("steane"), **arguments})


def test_bad_circuits():
    sampler, circuit = ProtectedSampler(code_named("steane")), QuantumCircuit(1)
    circuit.rz(Parameter("angle"), 0)
    with pytest.warns(UserWarning, match="measures nothing"):
        assert not len(sampler.run([(circuit, [0])]).result()[0].data)
    circuit.measure_all()
    with pytest.raises(ValueError, match="instruction 0 .*not a Clifford"):
        sampler.run([(circuit, [[0], [0.3]])])
    with pytest.raises(ValueError, match="list"):
        sampler.run(circuit)
    with pytest.raises(ValueError, match=r"GF\(3\)"):
        sampler.run([bell(3)])
