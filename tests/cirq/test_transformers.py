"""Every transformer that Cirq ships keeps two rounds of correction, or raises as documented."""

import fnmatch
import functools
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import cirq
import networkx as nx
import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.cirq import read_result, to_cirq
from ame_circuits.cirq._barriers import is_tick

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "cirq.md"
NOT_TRANSFORMERS = {
    "TRANSFORMER",
    "GaugeTransformer",
    "MultiMomentGaugeTransformer",
    "find_terminal_measurements",
}


def shipped():
    """All that takes a circuit first, also in modules that `cirq.transformers` does not export."""
    found = {}
    for module in pkgutil.walk_packages(cirq.transformers.__path__, "cirq.transformers."):
        if "test" in module.name.rpartition(".")[2]:
            continue
        for name, value in vars(importlib.import_module(module.name)).items():
            own = getattr(value, "__module__", "").startswith("cirq.transformers")
            if own and callable(value) and name[0] != "_" and name not in NOT_TRANSFORMERS:
                call = value.__call__ if inspect.isclass(value) else value
                if "circuit" in list(inspect.signature(call).parameters)[:2]:
                    found[name] = value
    return found


def as_one(first, second):
    return cirq.CircuitOperation(cirq.FrozenCircuit(first, second))


def side_by_side(first, second):
    apart = first.qubits.isdisjoint(second.qubits)
    unkeyed = not cirq.measurement_keys_touched(first) & cirq.measurement_keys_touched(second)
    return cirq.Moment(*first, *second) if apart and unkeyed else None


SHIPPED = shipped()
EVERYTHING = {"tags_to_check": None}
ARGUMENTS = {
    "map_moments": {"map_func": lambda moment, _: moment},
    "map_operations": {"map_func": lambda op, _: op},
    "map_operations_and_unroll": {"map_func": lambda op, _: op},
    "merge_k_qubit_unitaries": {"k": 2},
    "merge_k_qubit_unitaries_to_circuit_op": {"k": 2},
    "merge_moments": {"merge_func": side_by_side},
    "merge_moments_batch": {"merge_func": lambda moments: (moments[0], moments[1:])},
    "merge_operations": {"merge_func": as_one},
    "merge_operations_to_circuit_op": {"can_merge": lambda *_: True},
    "optimize_for_target_gateset": {"gateset": cirq.CZTargetGateset()},
    "index_tags": {"target_tags": {"tag"}},
    "remove_tags": {"target_tags": {"tag"}},
    "toggle_tags": {"tags": ["tag"]},
    "unroll_circuit_op": EVERYTHING,
    "unroll_circuit_op_greedy_earliest": EVERYTHING,
    "unroll_circuit_op_greedy_frontier": EVERYTHING,
}
CONSTRUCTORS = {
    "DepolarizingNoiseTransformer": (0.5,),
    "IdleMomentsGauge": (2, "pauli"),
    "RouteCQC": (nx.path_graph(cirq.LineQid.range(10, dimension=4)),),
}


def transformer(name):
    value = SHIPPED[name]
    made = value(*CONSTRUCTORS.get(name, ())) if inspect.isclass(value) else value
    if name == "IdleMomentsGauge" or name.endswith("MM"):
        return functools.partial(made, rng_or_seed=1)
    if name.endswith("symbolized"):
        return lambda circuit: made(circuit, sweep=cirq.UnitSweep)[0]
    return functools.partial(made, **ARGUMENTS.get(name, {}))


def two_rounds(code, errors, **options):
    """Level 1 is stored, and each round must remove another error."""
    circuit = ame.gate_circuit(code, "x", [0]) + ame.encoder_circuit(code)
    for error in errors:
        circuit += error + ame.correction_circuit(code, **options)
    return to_cirq(circuit + ame.decoder_circuit(code) + ame.measurement_circuit(code))


@functools.cache
def example(small=False):
    if small:  # deferring takes a further qudit for each measurement
        code = ame.ame_code(3, 3)
        errors = [ame.pauli_circuit(code, text) for text in ("X2Z I I", "XZ I I")]
        return two_rounds(code, errors, erasures=[0])
    code = ame.ame_code(5, 4)
    errors = [ame.pauli_circuit(code, text) for text in ("I I I X3Z2 I", "X2Z3 I I I I")]
    return two_rounds(code, errors)


def outcome(circuit):
    readout = read_result(cirq.Simulator(seed=1).run(circuit), every_round=True)
    return {key: levels.tolist() for key, levels in readout.items()}


@functools.cache
def expected(small=False):
    found = outcome(example(small))
    assert found["level"] == [[1] + [0] * (2 if small else 4)]
    first, second = np.reshape(found["syndrome"], (2, -1))
    assert first.any() and second.any() and (first != second).any()
    return found


def listed(name):
    """Whether the manual's section on transformers names it, or a pattern that covers it."""
    section = MANUAL.read_text(encoding="utf-8").partition("## Transformers")[2]
    return any(fnmatch.fnmatch(name, named) for named in re.findall(r"`([\w*]+)`", section))


def kept_order(name):
    if name == "insertion_sort_transformer" and cirq.__version__.startswith("1.6"):
        pytest.skip("this version of Cirq ignores keys here, as the manual says")
    return name


def attempt(name, circuit):
    """The outcome after the transformer, or None where that raises."""
    try:
        return outcome(transformer(name)(circuit))
    except (ValueError, TypeError):
        return None


def test_the_transformers_are_found():
    exported = [getattr(cirq.transformers, name) for name in dir(cirq.transformers)]
    decorated = [f for f in exported if inspect.isfunction(f) and hasattr(f, "__wrapped__")]
    takes_context = [f for f in decorated if "context" in inspect.signature(f).parameters]
    assert len(takes_context) > 15
    assert all(f in SHIPPED.values() for f in takes_context)


@pytest.mark.parametrize("name", sorted(SHIPPED))
def test_each_keeps_the_result_or_raises_and_is_listed(name):
    small = name == "defer_measurements"
    found = attempt(kept_order(name), example(small))
    assert listed(name) if found is None else found == expected(small)


@pytest.mark.parametrize("name", sorted(SHIPPED.keys() - {"defer_measurements"}))
def test_the_same_on_qubits_with_erasure(name):
    """Here the transformers that rewrite qubit gates have something to do."""
    code = ame.ame_code(5, 2)
    errors = [ame.noise_circuit(code, ame.erasure(1), sites) for sites in ([1, 3], [0, 2])]
    found = attempt(kept_order(name), two_rounds(code, errors))
    if found is None:
        assert listed(name)
    else:
        assert (found["level"], found["erasure"]) == ([[1, 0, 0, 0, 0]], [[1] * 4])


def test_greedy_unrolling_raises_and_its_advice_works():
    with pytest.raises(ValueError, match=r"unroll_circuit_op, then cirq\.align_left"):
        transformer("unroll_circuit_op_greedy_earliest")(example())
    assert outcome(cirq.align_left(transformer("unroll_circuit_op")(example()))) == expected()


def sides_of_the_tick(circuit):
    operations = list(cirq.unroll_circuit_op(circuit, deep=True, **EVERYTHING).all_operations())
    at, qubits = [*map(is_tick, operations)].index(True), sorted(circuit.all_qubits())
    sides = operations[:at], [op for op in operations[at + 1 :] if not cirq.is_measurement(op)]
    return [cirq.Circuit(side).unitary(qubit_order=qubits) for side in sides]


# These add gates, reverse them or move them to other qubits by design.
OTHERS = {"DepolarizingNoiseTransformer", "RandomizedMeasurements", "reverse_circuit", "RouteCQC"}


@pytest.mark.parametrize("name", sorted(SHIPPED.keys() - OTHERS))
def test_none_moves_a_gate_across_a_tick(name):
    text = "X 0\nF 0\nCZ 0 1\nP 0\nZ 1\nTICK\nZ 1\nF 1\nF 0\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"
    ours = to_cirq(ame.parse_circuit(text, 2))
    for circuit in (ours, cirq.map_operations(ours, in_cirqs_gates)):
        pairs = zip(*map(sides_of_the_tick, (circuit, transformer(name)(circuit))), strict=True)
        assert all(cirq.equal_up_to_global_phase(*pair) for pair in pairs)


def in_cirqs_gates(operation, _):
    if not cirq.has_unitary(operation):
        return operation
    matrix = cirq.unitary(operation)
    gates = (cirq.X, cirq.Z, cirq.H, cirq.S) if len(matrix) == 2 else (cirq.CZ,)
    return next(g for g in gates if np.allclose(cirq.unitary(g), matrix)).on(*operation.qubits)


def test_without_the_tick_gates_do_move():
    text = "F 0\nTICK\nF 0\nF 1"
    kept, free = (to_cirq(ame.parse_circuit(t, 2)) for t in (text, text.replace("TICK", "")))
    assert [len(moment) for moment in kept] == [1, 1, 2] and [*map(len, free)] == [2, 1]
    merged = [cirq.merge_k_qubit_unitaries(circuit, k=2) for circuit in (kept, free)]
    assert [len([*circuit.all_operations()]) for circuit in merged] == [4, 2]


@pytest.mark.parametrize(
    "transform",
    [
        lambda circuit: cirq.stratified_circuit(cirq.expand_composite(circuit)),
        lambda circuit: cirq.stratified_circuit(circuit, categories=[cirq.MeasurementGate]),
        lambda circuit: cirq.stratified_circuit(
            circuit, context=cirq.TransformerContext(deep=True)
        ),
        lambda circuit: cirq.align_right(cirq.unroll_circuit_op(circuit, tags_to_check=None)),
        lambda circuit: cirq.merge_k_qubit_unitaries(circuit, k=2, rewriter=lambda merged: merged),
        lambda circuit: cirq.read_json(json_text=cirq.to_json(cirq.expand_composite(circuit))),
        lambda circuit: circuit.transform_qubits(lambda q: cirq.LineQid(9 - q.x, dimension=4)),
    ],
)
def test_other_uses(transform):
    assert outcome(transform(example())) == expected()


def test_a_memory_survives_stratification():
    memory = to_cirq(ame.memory_circuit(ame.ame_code(5, 4), rounds=2))
    for circuit in (memory, cirq.expand_composite(memory)):
        assert outcome(cirq.stratified_circuit(circuit))["logical"] == [[0, 0]]


def test_the_example_needs_its_corrections():
    kept = [op for op in example().all_operations() if not cirq.control_keys(op)]
    assert outcome(cirq.Circuit(kept))["level"] != expected()["level"]


@pytest.mark.parametrize(
    "name",
    [
        "align_right",
        "expand_composite",
        "stratified_circuit",
        "synchronize_terminal_measurements",
        "unroll_circuit_op",
    ],
)
def test_erasure_flags_survive(name):
    code = ame.ame_code(3, 3)
    errors = [ame.noise_circuit(code, ame.erasure(1), [site]) for site in (2, 0)]
    found = outcome(transformer(name)(two_rounds(code, errors)))
    assert (found["level"], found["erasure"]) == ([[1, 0, 0]], [[1, 1]])


def test_erasure_flags_can_be_deferred():
    code = ame.ame_code(3, 3)
    error = ame.noise_circuit(code, ame.erasure(1), [2])
    error += ame.noise_circuit(code, ame.erasure(1e-12), [0, 1])
    found = outcome(cirq.defer_measurements(two_rounds(code, [error])))
    assert (found["level"], found["erasure"]) == ([[1, 0, 0]], [[1, 0, 0]])
