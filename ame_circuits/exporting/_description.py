"""A code, a state or a circuit, with its sizes, as plain data."""

from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.builders._code_circuits import encoder_circuit
from ame_circuits.builders._state_circuits import preparation_circuit
from ame_circuits.builders._syndrome import syndrome_circuit
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.codes._code import (
    StabilizerCode,
    checks_of,
    distance_or_none,
    origin_of,
    quantum_singleton_bound,
)
from ame_circuits.codes._storage import field_to_dict, operators_to_dict
from ame_circuits.qubits._embedding import qudit_bits
from ame_circuits.states._fieldless import fieldless_entries
from ame_circuits.states._state import AMEState, generator_of, sparse_graph_of


def description(code: StabilizerCode) -> dict[str, Any]:
    """What `ame-circuits info --json` prints; see docs/reference/files.md.

    Version 2 is for a code without the generator matrix of a state, where some entries are None.
    """
    origin = origin_of(code)
    state = origin.source if origin and isinstance(origin.source, AMEState) else None
    mds = state if state is not None and state.has_generator else None
    circuits = {"encoder": encoder_circuit(code), "syndrome": syndrome_circuit(code)}
    if code.state is not None:
        circuits = {"preparation": preparation_circuit(code.state), **circuits}
    graph = None if code.state is None or mds else sparse_graph_of(code.state).adjacency.tolist()
    return {
        "format": "ame-circuits/info",
        "version": 1 if mds else 2,
        **{"n": code.n, "k": code.k, "distance": distance_or_none(code)},
        **field_to_dict(field_of(code)),
        "singleton_bound": quantum_singleton_bound(code.n, code.k),
        "reed_solomon": mds.is_reed_solomon if mds else checks_of(code) is not None,
        "closed_form": mds.closed_form() if mds else None,
        "generator": generator_of(mds).tolist() if mds else None,
        **({} if mds else {"graph": graph, "caveat": code.caveat}),
        **operators_to_dict(code),
        "circuits": {name: _sizes(circuit) for name, circuit in circuits.items()},
    }


def state_description(state: AMEState) -> dict[str, Any]:
    """The same for a state without a field, which has no code."""
    return {
        "format": "ame-circuits/info",
        "version": 3,
        **fieldless_entries(state),
        "caveat": state.caveat,
        "circuits": {"preparation": _sizes(preparation_circuit(state))},
    }


def circuit_description(circuit: Circuit) -> dict[str, Any]:
    """The same for a circuit, whose detectors are counted whether it states them or not."""
    analysis = Analysis(circuit, every_record=True) if circuit.keys else None
    return {
        "format": "ame-circuits/circuit-info",
        "version": 1,
        **field_to_dict(field_of(circuit)),
        "qudits": circuit.num_qudits,
        "depth": circuit.depth(),
        "two_qudit_depth": circuit.depth(two_qudit=True),
        "operations": circuit.count_ops(),
        "records": circuit.keys,
        "outcomes": dict(analysis.keys) if analysis else {},
        "detectors": analysis.model.num_detectors if analysis else 0,
    }


def _sizes(circuit: Circuit) -> dict[str, int]:
    counts = circuit.count_ops()
    pairs, measurements = sum(len(op.qudits) > 1 for op in circuit), counts.get("measure", 0)
    return {
        "qudits": circuit.num_qudits,
        "qubits": circuit.num_qudits * qudit_bits(field_of(circuit)),
        "one_qudit_gates": len(circuit) - pairs - measurements - counts.get("reset", 0),
        "two_qudit_gates": pairs,
        "measurements": measurements,
        "depth": circuit.depth(),
    }
