"""A program, compiled into a fault-tolerant circuit on code blocks."""

from __future__ import annotations

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit, as_circuit, operations_of
from ame_circuits.circuits._operations import describe, flattened
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.logical._blocks import Blocks
from ame_circuits.logical._layers import ProgramStep, layered
from ame_circuits.logical._machine import Machine
from ame_circuits.logical._paulis import block_code
from ame_circuits.logical._rounds import add_rounds
from ame_circuits.support._checks import integer

_REFUSALS = {
    "unitary": "is given as a matrix, and only the seven Clifford gates can be protected",
    "noise": "is noise; protect the program without it, and add noise to the result",
    "detector": "would tell the decoder about the logical state; protect states its own detectors",
    "observable": "cannot be kept, as the program's records become the observables",
    "leakage_check": "belongs to physical qudits",
    "feedback": "belongs to an encoded circuit; only X and Z of a record can be fed forward",
}


def protect(program: Circuit, code: StabilizerCode, *, ancillas: int | None = None) -> Circuit:
    """The program on blocks of the code, with a fault distance of at least the code's distance.

    The program may hold Clifford gates, resets, measurements, Pauli feed-forward, `TICK`, and
    `IDLE`, which becomes a round of checks. Its qudits start in |0>. The result is a static circuit
    in which no operation needs to be perfect. Its observables are the program's records, and
    `spacetime_decoder(noisy).decode` gives their corrected values.

    By default all checks run at once, so that the data waits little. To use fewer qudits, let
    `ancillas` be the number that run at once in the whole circuit.

    >>> import ame_circuits as ame
    >>> text = "RESET 0\\nRESET 1\\nF 0\\nSUM 0 1\\nMEASURE 0 -> m_0\\nMEASURE 1 -> m_1"
    >>> encoded = ame.protect(ame.parse_circuit(text, 5), ame.mds_code(5, 1, 5))
    >>> ame.fault_distance(encoded.with_noise(ame.circuit_noise(0.001)))
    3
    """
    steps = _steps(as_circuit(program, name="program"), as_code(code))
    ancillas = None if ancillas is None else integer(ancillas, "ancillas", 1)
    machine = Machine(Blocks(block_code(code), ancillas))
    layers, numbers = layered(steps, bool(machine.transversal))
    add_rounds(layers, bool(machine.transversal), machine.code.distance)
    for layer in layers:
        machine.run(layer)
    keys = list(program.keys)
    records = sorted(numbers, key=lambda record: (keys.index(record[0]), record[1]))
    return machine.blocks.circuit({record: machine.outcomes[numbers[record]] for record in records})


def _steps(program: Circuit, code: StabilizerCode) -> list[ProgramStep]:
    if field_of(program) != field_of(code):
        raise ValueError(
            f"the program is over {field_of(program)}, but the code is over {field_of(code)}; "
            "use a code over the program's field"
        )
    steps = []
    for line, op in enumerate(flattened(operations_of(program)), 1):
        if not isinstance(op, ProgramStep):
            raise ValueError(f"line {line} of the program, {describe(op)}, {_REFUSALS[op.name]}")
        steps.append(op)
    return steps
