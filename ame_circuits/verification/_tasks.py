"""The errors that `verify` tries on each back end, and its controls."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import null_space
from ame_circuits.algebra._pauli import symplectic, syndrome_map
from ame_circuits.builders._code_circuits import correction_circuit, decoder_circuit
from ame_circuits.builders._pieces import unitary_circuit
from ame_circuits.builders._syndrome import syndrome_circuit
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._recovery import Recovery
from ame_circuits.codes._code import (
    StabilizerCode,
    checks_of,
    distance_or_none,
    logicals_of,
)
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array
from ame_circuits.verification import _runners
from ame_circuits.verification._report import distance_to_try


class Backend(NamedTuple):
    """A simulator, and how many errors of each kind it is given."""

    name: str
    run: Callable[[_runners.Run], _runners.Outcomes]
    paulis: int  # how many Pauli errors it has time for in one trial
    unitaries: int
    with_ancilla: int | None = None  # a lower limit on circuits with an ancilla, if they are slow
    every: bool = False  # try every one-qudit Pauli, whatever the limits above


class Task(NamedTuple):
    """One row of the report: encode, apply each error, run `tail`, and compare `kept` qudits."""

    circuit: str
    description: str
    errors: Sequence[Circuit] | Array
    tail: Circuit
    kept: int
    control: bool = False


def tasks_for(code: StabilizerCode, backend: Backend, rng: np.random.Generator) -> Iterator[Task]:
    distance = distance_to_try(code)
    n, reach, decode = code.n, (distance - 1) // 2, decoder_circuit(code)
    corrected = correction_circuit(code) + decode
    if distance == 1:
        yield Task("correction", "none", np.zeros((1, 2 * n), dtype=np.int64), corrected, n)
        unseen = _unseen_error(code)
        yield Task("correction", "an unseen one-qudit Pauli", unseen, corrected, n, control=True)
        return

    singles, few = n * (code.q**2 - 1), min(backend.paulis // 8 + 1, 1000)
    paulis, sites = _single_errors(code, singles if backend.every else backend.paulis, rng)
    struck = rng.integers(n, size=backend.unitaries)
    unitaries = [
        unitary_circuit(code, site, _runners.random_unitary(code.q, rng)) for site in struck
    ]
    limit = None if backend.every else backend.with_ancilla

    def within_reach(name: str, tail: Circuit, kept: int, site: int | None) -> Iterator[Task]:
        most = limit if tail.num_qudits > n else None
        every = len(paulis) == singles and most is None
        groups: dict[str, Sequence[Circuit] | Array] = {
            "every one-qudit Pauli" if every else "one-qudit Paulis": (
                paulis if site is None else paulis[sites == site]
            )
        }
        if name == "detection":  # a stabilizer on one qudit does no harm, and shows no syndrome
            groups = {text: _harmful(code, paulis) for text in groups}
        else:  # a unitary is part identity, which nothing detects
            here = [u for u, s in zip(unitaries, struck, strict=True) if site in (None, s)]
            groups["random one-qudit unitaries"] = here
        if reach > 1:
            groups[f"Paulis of weight {reach}"] = _random_errors(code, reach, few, rng)
        for text, errors in groups.items():
            if len(errors):
                yield Task(
                    name, text + ("" if site is None else ", located"), errors[:most], tail, kept
                )

    if not reach:
        yield from within_reach("detection", syndrome_circuit(code) + decode, n, None)
    for site in [None] if reach else np.unique([*sites, *struck]).tolist():
        known = [] if site is None else [site]
        tail = correction_circuit(code, erasures=known) + decode if known else corrected
        yield from within_reach("correction", tail, n, site)
        repairing = decoder_circuit(code, correct=True, erasures=known)
        yield from within_reach("correcting decoder", repairing, code.k, site)
    light = _harmful(code, _random_errors(code, 1, 64, rng))[: min(few, 4)]
    yield Task("no recovery", "one-qudit Paulis", light, decode, n, control=True)
    if distance_or_none(code) is None:
        yield Task("correction", "a logical Pauli", logicals_of(code)[:1], corrected, n, True)
        return
    heavy = _beyond_reach(code, reach + 1, rng)[: min(few, 4)]
    yield Task("correction", f"Paulis of weight {reach + 1}", heavy, corrected, n, control=True)


def _harmful(code: StabilizerCode, errors: Array) -> Array:
    return errors[~_are_stabilizers(code, errors)]


def _are_stabilizers(code: StabilizerCode, errors: Array) -> Array:
    checks = np.vstack([stabilizers_of(code), logicals_of(code)])
    return np.asarray(~symplectic(field_of(code), checks, errors).any(axis=1))


def _beyond_reach(code: StabilizerCode, weight: int, rng: np.random.Generator) -> Array:
    """Errors of this weight, but none that a degenerate code takes for a lighter one."""
    field, errors = field_of(code), _random_errors(code, weight, 64, rng)
    if checks_of(code) is not None or weight == 1:
        return _harmful(code, errors)
    found = Recovery(code).errors(symplectic(field, stabilizers_of(code), errors))[0]
    return errors[~_are_stabilizers(code, field.sub(errors, found))]


def _single_errors(
    code: StabilizerCode, budget: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """All one-qudit Paulis, or a sample of them; and their sites."""
    each = code.q**2 - 1
    picks = rng.choice(code.n * each, min(budget, code.n * each), replace=False)
    sites, paulis = np.divmod(picks, each)
    return _rows(code, sites[:, None], paulis[:, None] + 1), sites


def _random_errors(
    code: StabilizerCode, weight: int, count: int, rng: np.random.Generator
) -> Array:
    sites = rng.random((count, code.n)).argsort(axis=1)[:, :weight]
    return _rows(code, sites, rng.integers(1, code.q**2, size=sites.shape))


def _rows(code: StabilizerCode, sites: Array, paulis: Array) -> Array:
    rows, shots = np.zeros((len(sites), 2 * code.n), dtype=np.int16), np.arange(len(sites))[:, None]
    rows[shots, sites], rows[shots, sites + code.n] = np.divmod(paulis, code.q)
    return rows


def _unseen_error(code: StabilizerCode) -> Array:
    """The logical operator on one site that a code of distance 1 has."""
    field, identity = field_of(code), np.eye(2 * code.n, dtype=np.int64)
    readings = syndrome_map(field, stabilizers_of(code))
    for site in range(code.n):
        errors = field.matmul(
            null_space(field, readings[site :: code.n].T), identity[site :: code.n]
        )
        if (harmful := symplectic(field, logicals_of(code), errors).any(axis=1)).any():
            return errors[harmful][:1]
    raise AssertionError("the distance is above 1")
