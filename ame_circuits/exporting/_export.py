"""Writing a circuit in another tool's format."""

import io

from ame_circuits.circuits._circuit import Circuit, as_circuit, operations_of
from ame_circuits.circuits._operations import Noise
from ame_circuits.exporting._saved import saved_text
from ame_circuits.support._checks import choice, require_size
from ame_circuits.support._files import PathLike, write_whole

FORMATS = ("qasm3", "qpy", "cirq-json", "stim", "text", "svg", "json")
MAX_DRAWN_CELLS = 10**6


def export(circuit: Circuit, path: PathLike, format: str) -> None:
    """Write the circuit, whole or not at all.

    `format` is "qasm3" or "qpy" for Qiskit, "cirq-json", "stim", or a diagram: "text" or "svg".
    "json" is what `save` writes. Besides that, only "stim" keeps detectors and observables.

    >>> import ame_circuits as ame, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bell.stim")
    ...     ame.export(ame.preparation_circuit(ame.ame_state(2, 2)), path, "stim")
    ...     print(path.read_text())
    QUBIT_COORDS(0, 0) 0
    QUBIT_COORDS(1, 0) 1
    H 0
    TICK
    CX 0 1
    """
    write_whole(path, exported(circuit, format))


def exported(circuit: Circuit, format: str) -> str | bytes:
    as_circuit(circuit)
    if choice(format, "format", FORMATS) == "json":
        return saved_text(circuit)
    if format == "stim":
        from ame_circuits.stim import to_stim

        return f"{to_stim(circuit)}\n"
    return _with_qiskit(circuit, format) if format in FORMATS[:2] else _with_cirq(circuit, format)


def _with_qiskit(circuit: Circuit, format: str) -> str | bytes:
    if any(isinstance(operation, Noise) for operation in operations_of(circuit)):
        raise ValueError(
            f"{format} cannot hold noise; use json, cirq-json or stim, or leave the noise out"
        )
    from qiskit import qasm3, qpy

    from ame_circuits.qiskit import to_qiskit

    if format == "qasm3":
        return qasm3.dumps(to_qiskit(circuit))
    buffer = io.BytesIO()
    qpy.dump(to_qiskit(circuit), buffer, version=qpy.QPY_COMPATIBILITY_VERSION)
    return buffer.getvalue()


def _with_cirq(circuit: Circuit, format: str) -> str:
    if format != "cirq-json":
        cells = circuit.num_qudits * len(circuit)
        require_size(cells, MAX_DRAWN_CELLS, "a diagram of this circuit", "cells")
    import cirq
    from cirq.contrib.svg import circuit_to_svg

    from ame_circuits.cirq import to_cirq

    lowered = to_cirq(circuit)
    if format == "cirq-json":
        return f"{cirq.to_json(lowered)}\n"
    if format == "svg":  # in ASCII, it survives a pipe in any encoding
        return circuit_to_svg(lowered).encode("ascii", "xmlcharrefreplace").decode() + "\n"
    return f"{lowered}\n"
