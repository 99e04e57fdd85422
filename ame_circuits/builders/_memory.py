"""The memory experiment, as one circuit."""

from dataclasses import replace

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._code_circuits import (
    correction_circuit,
    decoder_circuit,
    encoder_circuit,
)
from ame_circuits.builders._pieces import leakage_circuit, measurement_circuit, noise_circuit
from ame_circuits.builders._syndrome import (
    EXTRACTIONS,
    checked_rounds,
    each_flagged_round,
    syndrome_circuit,
)
from ame_circuits.circuits._circuit import Circuit, assembled, joined
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import LOGICAL
from ame_circuits.circuits._schedule import MAX_OPERATIONS
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.decoders._base import Decoder
from ame_circuits.decoders._choose import as_decoder
from ame_circuits.noise._model import (
    NoiseLike,
    NoiseModel,
    as_model,
    channels_of,
    has_circuit_noise,
)
from ame_circuits.support._checks import choice, require_size


def memory_circuit(
    code: StabilizerCode,
    noise: NoiseLike = None,
    *,
    rounds: int = 1,
    ancillas: int = 1,
    decoder: Decoder | str | None = None,
    correct: bool = True,
    check_leakage: bool = False,
    extraction: str = "bare",
) -> Circuit:
    """Store k qudits for some rounds of correction. They survived if "logical" reads all zeros.

    Each is half of a Bell pair, so one run tests X and Z alike. Encoding and readout are perfect.
    Where the syndrome circuit is noisy, its rounds correct only what the distance guarantees, and
    `decoder` gets one last, perfect round. Without `correct`, the syndromes are only recorded.

    `extraction="flag"` makes the rounds fault tolerant. It needs `correct=False`: its records are
    decoded afterwards, all rounds together, by `spacetime_decoder`.

    `noise` is a `NoiseModel`, or channels that strike each data qudit once a round. `ancillas`
    checks run at once. `check_leakage` puts a `leakage_circuit` before each round.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> ame.memory_circuit(code, ame.circuit_noise(0.01), rounds=3, correct=False).keys
    {'syndrome': 20, 'logical': 2}
    """
    field, model = field_of(as_code(code)), as_model(noise)
    rounds = checked_rounds(code, rounds)
    if choice(extraction, "extraction", EXTRACTIONS) == "flag" and (correct or decoder is not None):
        raise ValueError(
            'extraction="flag" needs correct=False and no decoder: feed-forward from one noisy '
            "round is not fault tolerant; decode the records with spacetime_decoder(circuit)"
        )
    damage = noise_circuit(code, model.data)
    damage += leakage_circuit(code) if check_leakage else assembled(field, 1, [])
    faults = replace(model, data=())
    if extraction == "flag":
        middle = _flagged_rounds(code, damage, faults, rounds, ancillas)
    else:
        tunes = all(channel.is_pauli for channel in channels_of(model, "data"))
        chosen = as_decoder(decoder, code, model if tunes else None) if correct else None
        middle = _bare_rounds(code, damage, faults, rounds, ancillas, chosen)
    pairs, readout = bell_test(code, middle.num_qudits)
    return pairs + encoder_circuit(code) + middle + decoder_circuit(code) + readout


def _bare_rounds(
    code: StabilizerCode,
    damage: Circuit,
    faults: NoiseModel,
    rounds: int,
    ancillas: int,
    decoder: Decoder | None,
) -> Circuit:
    """Without a decoder, the syndromes are only recorded."""
    if decoder is not None:
        perfect = correction_circuit(code, ancillas=ancillas, decoder=decoder)
        noisy = correction_circuit(code, ancillas=ancillas).with_noise(faults)
    else:
        perfect = syndrome_circuit(code, ancillas=ancillas)
        noisy = perfect.with_noise(faults)
    require_size(len(noisy) * rounds, MAX_OPERATIONS, f"{rounds} noisy rounds", "operations")
    noiseless = not has_circuit_noise(faults)
    steps = [damage + perfect] * rounds if noiseless else [*[damage + noisy] * rounds, perfect]
    return joined(steps, continued=decoder is None)


def _flagged_rounds(
    code: StabilizerCode, damage: Circuit, faults: NoiseModel, rounds: int, ancillas: int
) -> Circuit:
    """The noisy rounds are scheduled together, so each starts while the one before it ends."""
    each = each_flagged_round(code, ancillas, rounds + has_circuit_noise(faults))
    size = len((damage + each[0]).with_noise(faults)) * rounds
    require_size(size, MAX_OPERATIONS, f"{rounds} noisy rounds", "operations")
    noisy = joined([part for step in each[:rounds] for part in (damage, step)], continued=True)
    return joined([noisy.with_noise(faults), *each[rounds:]], continued=True)


def bell_test(code: StabilizerCode, first: int) -> tuple[Circuit, Circuit]:
    """Pair the logical qudits with references from wire `first`; and read what changed them."""
    gates = []
    for i in range(code.k):
        gates += [Gate("fourier", (first + i,)), Gate("sum", (first + i, i))]
    pairs = assembled(field_of(code), first + code.k, gates)
    wires = [*range(code.k), *range(first, first + code.k)]
    return pairs, pairs.inverse() + measurement_circuit(code, wires, key=LOGICAL)
