"""The circuits of a code: encoder, decoder, syndrome measurement and correction."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ame_circuits.algebra._checks import Array, integer, require_size, site_list
from ame_circuits.algebra._field import Field
from ame_circuits.circuits._circuit import MAX_OPERATIONS, Circuit
from ame_circuits.circuits._encoding import encoder_gates
from ame_circuits.circuits._gates import Gate, gate_power
from ame_circuits.circuits._operations import ERASURE, Block, Feedback, Measure, Reset
from ame_circuits.circuits._recovery import Recovery
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.decoders._base import Decoder
from ame_circuits.decoders._choose import as_decoder


def encoder_circuit(code: StabilizerCode) -> Circuit:
    """The unitary that takes |m, 0...0> to M^m|AME>. The logical input is on qudits 0..k-1.

    >>> import ame_circuits as ame
    >>> ame.encoder_circuit(ame.ame_code(4, 5)).count_ops()
    {'fourier': 2, 'sum': 5, 'multiply': 1}
    """
    wires = tuple(range(as_code(code).n))
    block = Block("encode", wires, tuple(encoder_gates(code)), wires[code.k :], code)
    return Circuit(code._field, code.n, [block])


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
    return circuit + Circuit(code._field, code.n, [*measures, *_feedback(recovery, key)])


def syndrome_circuit(
    code: StabilizerCode, *, ancillas: int = 1, rounds: int = 1, key: str = "syndrome"
) -> Circuit:
    """Measure stabilizer row r into entry r of `key`; further rounds continue the numbering.

    The ancillas follow the data, take the rows in turn, and are reset before each use.

    >>> import ame_circuits as ame
    >>> circuit = ame.syndrome_circuit(ame.ame_code(6, 5), ancillas=2)
    >>> circuit.num_qudits, circuit.keys
    (8, {'syndrome': 5})
    """
    field, n, rows = as_code(code)._field, code.n, code.n - code.k
    ancillas = integer(ancillas, "ancillas", 1, max(rows, 1))
    checked_key(key)
    rounds = checked_rounds(code, rounds)
    operations: list[Gate | Measure | Reset] = []
    for offset in (rows * t for t in range(rounds)):
        x_first = True
        for start in range(0, rows, ancillas):
            batch = dict(enumerate(range(start, min(start + ancillas, rows)), n))
            operations += [Reset((ancilla,)) for ancilla in batch]
            for ancilla, r in batch.items():
                row = code._stabilizers[r]
                operations += _row_gates(field, row, ancilla, x_first)
                # On qubits, each switch between X and Z costs Fourier gates on the data.
                x_first ^= bool(row[:n].any() and row[n:].any())
            for ancilla, r in batch.items():
                repeats = offset + r - rows if offset else None
                operations.append(Measure((ancilla,), key, offset + r, repeats))
    return Circuit(
        field, n + ancillas, [Block("checks", tuple(range(n + ancillas)), tuple(operations))]
    )


def checked_rounds(code: StabilizerCode, rounds: Any) -> int:
    count = integer(rounds, "rounds", 1)
    each = int(np.count_nonzero(code._stabilizers)) + 4 * code.n
    require_size(count * each, MAX_OPERATIONS, f"{count} rounds of {code}", "operations")
    return count


def _row_gates(field: Field, row: Array, ancilla: int, x_first: bool) -> list[Gate]:
    """Leave the row's syndrome on the ancilla. X and Z may come in either order, as x . z = 0."""
    x, z = ([(i, int(part[i])) for i in np.flatnonzero(part).tolist()] for part in np.split(row, 2))
    if not x:
        return [Gate("sum", (site, ancilla), value) for site, value in z]
    sums = [Gate("sum", (ancilla, site), value) for site, value in x]
    phases = [Gate("cz", (ancilla, site), value) for site, value in z]
    fourier = Gate("fourier", (ancilla,))
    return [fourier, *(sums + phases if x_first else phases + sums), gate_power(field, fourier, -1)]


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
    sites known to be damaged; flags raised earlier in the circuit count as well.

    >>> import ame_circuits as ame
    >>> print(str(ame.correction_circuit(ame.ame_code(6, 5))).splitlines()[-1])
    RECOVER 0 1 2 3 4 5 <- syndrome
    """
    circuit = syndrome_circuit(code, ancillas=ancillas, key=key)
    feedback = _feedback(_recovery(code, decoder, erasures, decoded=False), key)
    return circuit + Circuit(code._field, code.n, feedback)


def _recovery(code: StabilizerCode, decoder: Any, erasures: Any, *, decoded: bool) -> Recovery:
    sites = tuple(sorted(site_list(erasures, "erasures", code.n)))
    if decoder is None and len(sites) >= code.distance:
        raise ValueError(
            f"erasures must list at most {code.distance - 1} sites for {code}, got {len(sites)}"
        )
    return Recovery(code, None if decoder is None else as_decoder(decoder, code), decoded, sites)


def _feedback(recovery: Recovery, key: str) -> list[Feedback]:
    return [Feedback(tuple(range(recovery.code.n)), key, recovery)] if recovery.width else []


def checked_key(key: Any) -> str:
    """A name that is a valid measurement key in Cirq and a register name in Qiskit."""
    if not isinstance(key, str) or not re.fullmatch(r"[a-z][A-Za-z0-9_]*", key):
        raise ValueError(
            f"key must be a lower-case letter, then letters, digits or underscores; got {key!r}"
        )
    if key in (ERASURE, "q", "flag"):
        raise ValueError(f"key must not be {key!r}, which the back ends use themselves")
    return key
