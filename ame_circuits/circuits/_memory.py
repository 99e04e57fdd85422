"""The memory experiment, as one circuit."""

from dataclasses import replace
from typing import Any

from ame_circuits.algebra._checks import require_size
from ame_circuits.circuits._circuit import MAX_OPERATIONS, Circuit
from ame_circuits.circuits._code_circuits import (
    checked_rounds,
    correction_circuit,
    decoder_circuit,
    encoder_circuit,
    syndrome_circuit,
)
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Block, Measure
from ame_circuits.circuits._pieces import leakage_circuit, measurement_circuit, noise_circuit
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.decoders._base import Decoder
from ame_circuits.decoders._choose import as_decoder
from ame_circuits.noise._model import as_model

LOGICAL = "logical"


def memory_circuit(
    code: StabilizerCode,
    noise: Any = None,
    *,
    rounds: int = 1,
    ancillas: int = 1,
    decoder: Decoder | str | None = None,
    correct: bool = True,
    check_leakage: bool = False,
) -> Circuit:
    """Store k qudits for some rounds of correction. They survived if "logical" reads all zeros.

    Each is half of a Bell pair, so one run tests X and Z alike. Encoding and readout are perfect.
    Where the syndrome circuit is noisy, its rounds correct only what the distance guarantees, and
    `decoder` gets one last, perfect round. Without `correct`, the syndromes are only recorded.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> ame.memory_circuit(code, ame.circuit_noise(0.01), rounds=3, correct=False).keys
    {'syndrome': 20, 'logical': 2}
    """
    field, model = as_code(code)._field, as_model(noise)
    rounds = checked_rounds(code, rounds)
    damage = noise_circuit(code, model.data)
    damage += leakage_circuit(code) if check_leakage else Circuit(field, 1, [])
    faults = replace(model, data=())
    if correct:
        tunes = all(channel.is_pauli for channel in model._entries()["data"])
        chosen = as_decoder(decoder, code, model if tunes else None)
        perfect = correction_circuit(code, ancillas=ancillas, decoder=chosen)
        noisy = correction_circuit(code, ancillas=ancillas).with_noise(faults)
    else:
        perfect = syndrome_circuit(code, ancillas=ancillas)
        noisy = perfect.with_noise(faults)
    require_size(len(noisy) * rounds, MAX_OPERATIONS, f"{rounds} noisy rounds", "operations")
    noiseless = not any(faults._entries().values())
    steps = [damage + perfect] * rounds if noiseless else [*[damage + noisy] * rounds, perfect]
    if not correct:
        steps = [_later(step, t, code.n - code.k) for t, step in enumerate(steps)]
    middle = Circuit(field, perfect.num_qudits, [op for step in steps for op in step._operations])
    pairs, readout = bell_test(code, middle.num_qudits)
    return pairs + encoder_circuit(code) + middle + decoder_circuit(code) + readout


def bell_test(code: StabilizerCode, first: int) -> tuple[Circuit, Circuit]:
    """Pair the logical qudits with references from wire `first`; and read what changed them."""
    gates = []
    for i in range(code.k):
        gates += [Gate("fourier", (first + i,)), Gate("sum", (first + i, i))]
    pairs = Circuit(code._field, first + code.k, gates)
    wires = [*range(code.k), *range(first, first + code.k)]
    return pairs, pairs.inverse() + measurement_circuit(code, wires, key=LOGICAL)


def _later(step: Circuit, number: int, rows: int) -> Circuit:
    """The round with its records numbered after those of the earlier rounds."""

    def renumbered(op: Any) -> Any:
        if isinstance(op, Measure) and number:
            index = number * rows + op.index
            return replace(op, index=index, repeats=index - rows)
        if isinstance(op, Block):
            return replace(op, operations=tuple(map(renumbered, op.operations)))
        return op

    return Circuit(step._field, step.num_qudits, map(renumbered, step._operations))
