"""The output of `pass_manager` runs wherever that of `transpile` does."""

import math
import warnings

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import BreakLoopOp, ContinueLoopOp, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.controlflow import get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError
from qiskit.transpiler.passes import (
    CheckGateDirection,
    CheckMap,
    CommutativeCancellation,
    GatesInBasis,
)
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import ame_circuits as ame
from ame_circuits.qiskit import (
    DecodeGate,
    EncodeGate,
    FourierGate,
    PrepareAMEGate,
    QuditXGate,
    SumGate,
    pass_manager,
    to_qiskit,
)

QUICK = 0.01
GATES = get_standard_gate_name_mapping()
SHAPES = [
    CouplingMap.from_line(9),
    CouplingMap.from_ring(10),
    CouplingMap.from_grid(3, 3),
    CouplingMap.from_grid(2, 5),
    CouplingMap.from_full(8),
]


def complaints(circuit, target):
    """What Qiskit's and IBM's own checks have against a circuit."""
    checks = {
        "is_swap_mapped": CheckMap(target),
        "is_direction_mapped": CheckGateDirection(target.build_coupling_map(), target),
        "all_gates_in_basis": GatesInBasis(target=target),
    }
    for check in checks.values():
        check(circuit)
    failed = [name for name, check in checks.items() if not check.property_set[name]]
    return failed + [text for text in [is_isa_circuit(circuit, target)] if text]


def random_target(rng):
    """A target and the couplers and qubits that it reports as broken."""
    shape = SHAPES[rng.integers(len(SHAPES))]
    size, pairs = shape.size(), sorted({tuple(sorted(pair)) for pair in shape.get_edges()})
    broken = {pairs[i] for i in rng.choice(len(pairs), rng.integers(3))}
    broken |= {(int(rng.integers(size)),) for _ in range(rng.random() < 0.3)}
    edges = [pair[:: rng.choice([1, -1])] for pair in pairs]
    edges += [pair[::-1] for pair in edges] * int(rng.integers(2))

    def errors(places):
        return {
            at: InstructionProperties(
                error=1.0 if tuple(sorted(at)) in broken else rng.uniform(1e-3, 1e-2)
            )
            for at in places
        }

    target, singles = Target(num_qubits=size), [(i,) for i in range(size)]
    is_global = rng.random() < 0.3
    for name in [["u"], ["rz", "sx", "x"], ["rz", "rx", "x"]][rng.integers(3)] + ["reset", "delay"]:
        target.add_instruction(GATES[name], None if is_global else dict.fromkeys(singles))
    target.add_instruction(GATES["measure"], errors(singles))
    target.add_instruction(GATES["h"], errors(singles[: rng.integers(1, size)]))
    target.add_instruction(GATES[rng.choice(["cx", "cz", "ecr"])], errors(edges))
    if rng.random() < 0.3:
        target.add_instruction(GATES["rzz"], errors(edges), angle_bounds=[(0, math.pi / 2)])
    flow = {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}
    for name, kind in (get_control_flow_name_mapping() | flow).items():
        target.add_instruction(kind, name=name)
    return target, broken


def random_circuit(rng):
    """Only a Fourier gate and its inverse would spread a basis state, so the outcome is fixed."""
    size, bits = int(rng.integers(5, 8)), ClassicalRegister(2, "c")
    circuit = QuantumCircuit(QuantumRegister(size), bits, ClassicalRegister(size, "end"))
    variable = circuit.add_var("v", expr.lift(True)) if rng.random() < 0.15 else bits[1]

    def pick(count):
        return rng.permutation(size)[:count].tolist()

    def gates():
        for _ in range(rng.integers(1, 4)):
            options = [SumGate(4, 2), SumGate(4, 3), QuditXGate(4, 3), QuditXGate(8, 5), SumGate(2)]
            options += [GATES["ccx"], GATES["swap"], GATES["x"], type(GATES["rzz"])(-2.0)]
            gate = options[rng.integers(len(options))]
            circuit.append(gate, pick(gate.num_qubits))

    def body(depth):
        gates()
        for kind in rng.integers(10, size=3 - depth) if depth < 2 else ():
            match kind:
                case 0:
                    with circuit.if_test((bits[0], 1)) as otherwise:
                        body(depth + 1)
                    with otherwise:
                        gates()
                case 1:
                    with circuit.if_test(expr.bit_xor(bits[0], variable)):
                        body(depth + 1)
                case 2:
                    with circuit.switch(bits) as case:
                        for value in (0, 2, case.DEFAULT):
                            with case(value):
                                gates()
                case 3:
                    with circuit.for_loop(range(2)):
                        body(depth + 1)
                        if rng.random() < 0.3:
                            with circuit.if_test((bits, 1)):
                                rng.choice([circuit.break_loop, circuit.continue_loop])()
                case 4:
                    with circuit.while_loop((bits[0], 1)):
                        gates()
                        circuit.reset(last := pick(1))
                        circuit.measure(last, 0)
                case 5:
                    with circuit.box():
                        gates()
                case 6:
                    circuit.append(FourierGate(8), where := pick(3))
                    circuit.barrier(where)
                    circuit.append(FourierGate(8).inverse(), where)
                case 7:
                    circuit.reset(pick(1))
                    circuit.delay(16, pick(1))
                case _:
                    circuit.measure(pick(2), bits)

    circuit.x(pick(3))
    circuit.measure(pick(2), bits)
    body(0)
    gates()
    circuit.measure(range(size), range(2, size + 2))
    return circuit


def unboxed(circuit):
    """Aer runs no box."""
    result = circuit.copy_empty_like()
    for each in circuit.data:
        if each.name == "box":
            body = unboxed(each.operation.body)
            to = dict(zip([*body.qubits, *body.clbits], each.qubits + each.clbits, strict=True))
            for inner in body.data:
                result.append(inner.operation, [*map(to.get, inner.qubits)], inner.clbits)
        elif each.is_control_flow():
            blocks = [unboxed(block) for block in each.operation.blocks]
            result.append(each.replace(operation=each.operation.replace_blocks(blocks)))
        else:
            result.append(each)
    return result


def outcome(circuit):
    simulator = AerSimulator(max_parallel_threads=1)
    return simulator.run(unboxed(circuit), shots=1, seed_simulator=1).result().get_counts()


def places(circuit, qubits):
    for each in circuit.data:
        at = [qubits[circuit.find_bit(qubit).index] for qubit in each.qubits]
        if each.is_control_flow():
            yield from (inner for block in each.operation.blocks for inner in places(block, at))
        elif each.name not in ("barrier", "delay", "break_loop", "continue_loop"):
            yield from [tuple(sorted(at)), *((qubit,) for qubit in at)]


def check_random_case(seed):
    """What came of it: "runs", "no room" on the working part, or "transpile fails"."""
    rng = np.random.default_rng(seed)
    (target, broken), circuit = random_target(rng), random_circuit(rng)
    try:
        usual = transpile(circuit, target=target, seed_transpiler=seed)
    except BaseException as error:  # Qiskit panics on a variable beside a gate that it must turn
        if type(error).__name__ not in ("TranspilerError", "PanicException"):
            raise
        return "transpile fails"
    if complaints(usual, target):
        return "transpile fails"
    working = CouplingMap(
        [
            pair
            for pair in target.build_coupling_map().get_edges()
            if broken.isdisjoint([tuple(sorted(pair)), pair[:1], pair[1:]])
        ]
    )
    try:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            routed = pass_manager(target, effort=QUICK, seed=seed).run(circuit)
    except ValueError:
        assert len(working.largest_connected_component()) < circuit.num_qubits
        return "no room"
    assert not complaints(routed, target)
    assert broken.isdisjoint(places(routed, range(routed.num_qubits)))
    # Aer cannot run these conditions on a variable.
    if not circuit.num_vars and not any("break_loop" in str(each.message) for each in told):
        plain = transpile(circuit, target=UNCOUPLED, optimization_level=0)
        assert outcome(routed) == outcome(plain)
    return "runs"


FLOW = get_control_flow_name_mapping() | {
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
}
UNCOUPLED = Target.from_configuration(
    ["cx", "u", "measure", "reset", "delay", *FLOW], custom_name_mapping=FLOW
)


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 30), marks=pytest.mark.slow)])
def test_random_control_flow_runs_on_random_targets(seeds):
    assert [check_random_case(seed) for seed in seeds].count("runs") > len(seeds) / 2


def test_the_checks_see_an_unrouted_gate_in_a_branch():
    circuit = QuantumCircuit(4, 1)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cx(0, 3)
    target = GenericBackendV2(4, coupling_map=CouplingMap.from_line(4), control_flow=True).target
    assert "is_swap_mapped" in complaints(circuit, target)


def measured(n, q):
    state = ame.ame_state(n, q)
    return to_qiskit(ame.preparation_circuit(state) + ame.measurement_circuit(state))


@pytest.mark.slow
def test_a_wide_gate_in_a_branch_is_routed():
    circuit = QuantumCircuit(8, 1)
    circuit.append(PrepareAMEGate(ame.ame_state(4, 3)), range(8))
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.append(SumGate(3), [6, 7, 4, 5])
    target = GenericBackendV2(9, coupling_map=SHAPES[0], control_flow=True, seed=1).target
    assert not complaints(pass_manager(target, effort=0.1).run(circuit), target)


def test_angles_keep_their_bounds_beside_a_broken_coupler():
    target, edges = Target(num_qubits=10), SHAPES[3].get_edges()
    for name in ("rz", "rx", "sx", "x", "measure"):
        target.add_instruction(GATES[name], {(i,): None for i in range(10)})
    errors = {at: InstructionProperties(error=1.0 if {*at} == {0, 5} else 0.01) for at in edges}
    target.add_instruction(GATES["cz"], errors)
    target.add_instruction(GATES["rzz"], errors, angle_bounds=[(0, math.pi / 2)])
    routed = pass_manager(target, effort=0.1).run(measured(4, 3))
    assert "rzz" in routed.count_ops() and not complaints(routed, target)


def test_a_lower_level_serves_where_level_3_fails(monkeypatch):
    def panic(self, dag):
        raise KeyError("rzz")

    circuit, target = measured(4, 4), FakeGuadalupeV2().target
    monkeypatch.setattr(CommutativeCancellation, "run", panic)
    with pytest.raises(KeyError):
        transpile(circuit, target=target, optimization_level=3)
    assert not complaints(pass_manager(target, effort=QUICK).run(circuit), target)


def test_a_backends_own_stages_run():
    class Staged(GenericBackendV2):
        def get_scheduling_stage_plugin(self):
            return "alap"

        def get_translation_stage_plugin(self):
            return "ibm_backend"

    backend = Staged(9, coupling_map=SHAPES[0], seed=1)
    routed = pass_manager(backend, effort=QUICK).run(measured(4, 4))
    assert "delay" in routed.count_ops() and len(routed.op_start_times) == len(routed)
    assert not complaints(routed, backend.target)
    Staged.get_translation_stage_plugin = lambda self: "missing"
    with pytest.raises(TranspilerError, match="missing"):
        pass_manager(backend).run(measured(4, 4))


def test_global_gates_count_on_every_qubit():
    target = Target(num_qubits=9)
    target.add_instruction(type(GATES["u"])(*map(Parameter, "abc")))
    target.add_instruction(GATES["measure"])
    target.add_instruction(GATES["cx"], dict.fromkeys(SHAPES[0].get_edges()))
    target.add_instruction(GATES["x"], {(0,): InstructionProperties(error=0.001)})
    assert not complaints(pass_manager(target, effort=QUICK).run(measured(4, 4)), target)


@pytest.mark.parametrize(("n", "q"), [(5, 2), (4, 3), (4, 4)])
@pytest.mark.parametrize("between", ["nothing", "id", "wrapped"])
def test_an_encoder_is_not_cancelled_against_its_decoder(n, q, between):
    code = ame.ame_code(n, q)
    circuit = QuantumCircuit(EncodeGate(code).num_qubits)
    circuit.append(EncodeGate(code), circuit.qubits)
    manager = pass_manager(CouplingMap.from_full(8), effort=QUICK)
    alone = manager.run(circuit).count_ops()["cx"]
    if between == "id":
        circuit.id(circuit.qubits)
    circuit.append(DecodeGate(code), circuit.qubits)
    if between == "wrapped":
        circuit = QuantumCircuit(circuit.num_qubits).compose(circuit, wrap=True)
    routed = manager.run(circuit)
    assert routed.count_ops()["cx"] > 1.5 * alone and "barrier" not in routed.count_ops()
    assert np.isclose(Statevector(routed)[0], 1)


def test_a_jump_past_swap_gates_brings_a_warning():
    circuit = QuantumCircuit(3, 1)
    with circuit.for_loop(range(2)):
        circuit.ccx(0, 1, 2)
        with circuit.if_test((circuit.clbits[0], 0)):
            circuit.break_loop()
    with pytest.warns(UserWarning, match="break_loop"):
        pass_manager(CouplingMap.from_line(3), effort=QUICK).run(circuit)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        pass_manager(CouplingMap.from_full(3), effort=QUICK).run(circuit)


def test_a_preparation_that_cancels_brings_a_warning():
    once = to_qiskit(ame.preparation_circuit(ame.ame_state(4, 4)))
    manager = pass_manager(FakeGuadalupeV2(), effort=QUICK)
    with pytest.warns(UserWarning, match="barrier"):
        manager.run(once.compose(once.inverse()))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        manager.run(once)
