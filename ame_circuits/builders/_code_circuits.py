"""The circuits of a code: encoder, decoder, syndrome measurement and correction."""

from collections.abc import Iterable
from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._syndrome import syndrome_circuit
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.circuits._encoding import encoder_gates
from ame_circuits.circuits._operations import Block, Feedback, Measure
from ame_circuits.circuits._records import checked_key
from ame_circuits.circuits._recovery import Recovery
from ame_circuits.codes._code import StabilizerCode, as_code, distance_or_none
from ame_circuits.decoders._base import Decoder
from ame_circuits.decoders._choose import as_decoder
from ame_circuits.support._checks import site_list


def encoder_circuit(code: StabilizerCode) -> Circuit:
    """The unitary that takes |m, 0...0> to logical X^m on logical zero, such as M^m|AME>.

    The logical input is on qudits 0..k-1.

    >>> import ame_circuits as ame
    >>> ame.encoder_circuit(ame.ame_code(4, 5)).count_ops()
    {'fourier': 2, 'sum': 5, 'multiply': 1}
    """
    wires = tuple(range(as_code(code).n))
    block = Block("encode", wires, tuple(encoder_gates(code)), wires[code.k :], code)
    return assembled(field_of(code), code.n, [block])


def decoder_circuit(
    code: StabilizerCode,
    *,
    correct: bool = False,
    decoder: Decoder | str | None = None,
    erasures: Iterable[int] = (),
    key: str = "check",
) -> Circuit:
    """The inverse of the encoder. With `correct`, it then measures qudits k..n-1 under `key` and
    repairs qudits 0..k-1, with no ancilla. `decoder` and `erasures` are as in `correction_circuit`.

    >>> import ame_circuits as ame
    >>> ame.decoder_circuit(ame.ame_code(6, 5), correct=True).keys
    {'check': 5}
    """
    circuit = encoder_circuit(code).inverse()
    recovery = _recovery(code, decoder, erasures, decoded=True)
    if not correct:
        if recovery.decoder or recovery.erasures:
            raise ValueError("decoder and erasures apply only with correct=True")
        return circuit
    measures = [Measure((code.k + r,), checked_key(key), r) for r in range(code.n - code.k)]
    return circuit + assembled(field_of(code), code.n, [*measures, *_feedback(recovery, key)])


def correction_circuit(
    code: StabilizerCode,
    *,
    ancillas: int = 1,
    decoder: Decoder | str | None = None,
    erasures: Iterable[int] = (),
    key: str = "syndrome",
) -> Circuit:
    """Syndrome measurement, then recovery by feed-forward.

    By default it corrects every t errors and e erasures with 2t + e < distance, and leaves anything
    else alone. A `decoder`, or a method's name, decides every syndrome instead. `erasures` are
    sites known to be damaged; heralds raised earlier in the circuit count as well. A code whose
    distance is too large to compute gets the minimum-weight decoder by default.

    `ancillas` is the number of checks measured at once, and `key` names their records.

    >>> import ame_circuits as ame
    >>> print(str(ame.correction_circuit(ame.ame_code(6, 5))).splitlines()[-1])
    RECOVER 0 1 2 3 4 5 <- syndrome
    """
    circuit = syndrome_circuit(code, ancillas=ancillas, key=key)
    feedback = _feedback(_recovery(code, decoder, erasures, decoded=False), key)
    return circuit + assembled(field_of(code), code.n, feedback)


def _recovery(code: StabilizerCode, decoder: Any, erasures: Any, *, decoded: bool) -> Recovery:
    sites = tuple(sorted(site_list(erasures, "erasures", code.n)))
    distance = distance_or_none(code) if sites and decoder is None else None
    if distance is not None and len(sites) >= distance:
        raise ValueError(
            f"erasures must list at most {distance - 1} sites for {code}, got {len(sites)}"
        )
    return Recovery(code, None if decoder is None else as_decoder(decoder, code), decoded, sites)


def _feedback(recovery: Recovery, key: str) -> list[Feedback]:
    return [Feedback(tuple(range(recovery.code.n)), key, recovery)] if recovery.width else []
