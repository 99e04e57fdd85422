"""The sizes of a circuit, as plain data."""

from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.codes._storage import field_to_dict


def circuit_description(circuit: Circuit) -> dict[str, Any]:
    """What `ame-circuits info --json` prints of a circuit; see docs/reference/files.md."""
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
