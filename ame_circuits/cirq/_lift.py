"""A Cirq circuit as one of ours, with its keys."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import cirq
import numpy as np

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import ERASURE, Record
from ame_circuits.circuits._renaming import free_key, is_key, renamed_keys
from ame_circuits.cirq._conditions import Digit
from ame_circuits.cirq._results import join_numbered
from ame_circuits.cirq._sealed import opened
from ame_circuits.cirq._translation import Translation, as_program
from ame_circuits.cirq._wires import wire_numbers


def from_cirq(circuit: cirq.AbstractCircuit, qudits: Sequence[cirq.Qid] | None = None) -> Circuit:
    """A Cirq circuit of Clifford gates, noise and conditioned Paulis as one of ours.

    Wire i is `qudits[i]`. By default line qudits keep their numbers, and others are sorted. The
    records are those that `read_result` gives: the keys "m_0", "m_1" are the entries of "m", and a
    key that is measured again keeps its last value. Cirq's default keys, such as "q(0),q(1)",
    become the entries of "m", in the sorted order of their qudits. A key such as "Alice" gets a
    valid name, with a warning.

    >>> import cirq
    >>> from ame_circuits.cirq import from_cirq
    >>> a, b = cirq.LineQubit.range(2)
    >>> flip = cirq.X(b).with_classical_controls("m")
    >>> print(from_cirq(cirq.Circuit(cirq.H(a), cirq.measure(a, key="m"), flip)))
    F 0
    MEASURE 0 -> m_0
    X 1 <- m_0
    """
    translation = Translation(as_program(circuit, "circuit"), "from_cirq", timed=True, noise="any")
    subsystem = translation.only_subsystem()
    entries: dict[int, Record] = {}
    inverted = set()
    found, defaults = _entries(translation), _default_keys(circuit)
    chosen = dict.fromkeys(key for key, _, _ in found if key != ERASURE and key not in defaults)
    names = renamed_keys(chosen, "from_cirq")
    default_key = free_key("m", [*chosen, *names.values()])
    if defaults and default_key != "m":
        message = f"from_cirq puts Cirq's default keys under {default_key!r}, as 'm' is in use"
        warnings.warn(message, stacklevel=2)
    # Not in order of time, as Cirq moves each measurement to the earliest moment that it can.
    unnamed = sorted({(defaults[key], key, entry) for key, entry, _ in found if key in defaults})
    renamed = {(key, entry): (default_key, i) for i, (_, key, entry) in enumerate(unnamed)}
    for key, entry, digit in found:
        where = f"from_cirq cannot take the key {key!r}"
        if (key == ERASURE) != (digit.part == "herald") or len(digit.places) != 1:
            raise ValueError(f"{where}: the heralds, and only they, go under 'erasure_0', ...")
        if digit.inverted and (digit.q != 2 or key == ERASURE):
            raise ValueError(f"{where}: only a qubit's measurement can have an invert mask")
        (place,) = digit.places
        if place in entries or (key == ERASURE and (key, entry) in entries.values()):
            raise ValueError(f"{where}: each herald must be measured once, under a key of its own")
        entries[place] = renamed.get((key, entry), (names.get(key, key), entry))
        inverted |= {place} if digit.inverted else set()
    numbers = wire_numbers(subsystem.qudits, qudits)
    return subsystem.circuit(entries, inverted, numbers)[0]


def _default_keys(circuit: cirq.AbstractCircuit) -> dict[str, tuple[cirq.Qid, ...]]:
    """The qudits of each key that Cirq made of their names, but for keys that we can keep."""
    return {
        key: op.qubits
        for op in opened(circuit.all_operations())
        for key in cirq.measurement_key_names(op)
        if key == ",".join(map(str, op.qubits)) and not is_key(key) and key != ERASURE
    }


def _entries(translation: Translation) -> list[tuple[str, int, Digit]]:
    """Each digit of each round, with the key and the entry that `read_result` has for it."""
    measured = {
        str(key): own.rounds
        for key, own in translation.records.items()
        if own.rounds[0][0].part != "high"
    }
    sites = [(key, site) for key, rounds in measured.items() for site in range(len(rounds[0]))]
    numbers = iter(range(len(sites)))
    joined = {
        key: np.array([[[next(numbers) for _ in rounds[0]]]]) for key, rounds in measured.items()
    }
    join_numbered(joined)
    return [
        (key, entry, digits[sites[number][1]])
        for key, own in joined.items()
        for entry, number in enumerate(own.ravel().tolist())
        for digits in measured[sites[number][0]]
    ]
