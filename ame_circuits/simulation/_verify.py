"""Confirming, by simulating the emitted circuits, that a code corrects what it should."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ame_circuits.algebra._checks import Array, choice, memory_text, require_size, seed_value
from ame_circuits.algebra._linear import null_space
from ame_circuits.algebra._pauli import symplectic, syndrome_map
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._code_circuits import (
    correction_circuit,
    decoder_circuit,
    syndrome_circuit,
)
from ame_circuits.circuits._pieces import unitary_circuit
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.simulation import _runners
from ame_circuits.simulation._engines import dense_bytes, require_dense
from ame_circuits.simulation._report import Report, Trial

VERIFY_BACKENDS = ("auto", "cirq", "aer", "both", "sampler")
MAX_ERROR_ENTRIES = 10**8
_QUICK_BYTES = 2**26  # a dense simulation past this takes minutes, so "auto" leaves it out


class _Backend(NamedTuple):
    name: str
    run: Callable[[_runners.Run], _runners.Outcomes]
    paulis: int  # how many Pauli errors it has time for in one trial
    unitaries: int


class _Task(NamedTuple):
    circuit: str
    description: str
    errors: Sequence[Circuit] | Array
    tail: Circuit
    kept: int
    control: bool = False


def verify(
    code: StabilizerCode,
    *,
    backend: str = "auto",
    all_errors: bool = False,
    seed: int | None = 0,
    progress: bool = False,
) -> Report:
    """Encode a random logical state, apply an error, correct, decode, and compare by fidelity.

    `backend` is "cirq", "aer", "both" or "sampler". "auto" takes Cirq and Aer where they are quick,
    and else the fast sampler. Each tries as many one-qudit Paulis as it has time for, or with
    `all_errors` every one. The report includes controls, which must fail.

    >>> import ame_circuits as ame
    >>> report = ame.verify(ame.ame_code(4, 3), backend="cirq")
    >>> report.passed, round(report.worst_fidelity, 9)
    (True, 1.0)
    """
    backends, notes = _backends(as_code(code), choice(backend, "backend", VERIFY_BACKENDS))
    rng, singles = np.random.default_rng(seed_value(seed)), code.n * (code.q**2 - 1)
    if all_errors:
        require_size(singles * 2 * code.n, MAX_ERROR_ENTRIES, "listing every error", "entries")
    plan = [
        (b, task)
        for b in backends
        for task in _tasks(code, b, singles if all_errors else b.paulis, rng)
    ]
    trials: dict[tuple[str, str, str], Trial] = {}
    total = sum(len(task.errors) for _, task in plan)
    with tqdm(total=total, unit="error", disable=not progress, leave=False, mininterval=0.5) as bar:
        for chosen, task in plan:
            bar.set_description(f"{chosen.name}, {task.circuit}")
            scores = []
            for fidelity, detected in chosen.run(
                _runners.Run(code, task.errors, task.tail, task.kept, rng)
            ):
                scores.append(float(detected if task.circuit == "detection" else fidelity))
                bar.update()
            key = chosen.name, task.circuit, task.description
            if key in trials:  # located errors come site by site
                scores += [trials[key].fidelity] * trials[key].count
            trials[key] = Trial(*key, len(scores), float(np.min(scores)), task.control)
    return Report(code, tuple(trials.values()), tuple(notes))


def _backends(code: StabilizerCode, wanted: str) -> tuple[list[_Backend], list[str]]:
    shape = Circuit(code._field, code.n + 1, [])
    found, notes = [], []
    for name in ("cirq", "aer") if wanted in ("auto", "both") else {wanted} - {"sampler"}:
        size = dense_bytes(shape, name)
        if name == "aer" and code._field.p == 2 and size > _QUICK_BYTES // 4:
            if wanted != "auto" or code.n * code._field.m <= 64:
                found.append(_Backend("aer (stabilizer)", _runners.run_stabilizer, 24, 0))
        elif wanted != "auto" or size <= _QUICK_BYTES:
            require_dense(shape, name)
            if name == "cirq":
                paulis = min(max(2**30 // size, 4), 400)
                found.append(_Backend(name, _runners.run_cirq, paulis, min(paulis // 4, 8)))
            else:
                paulis = min(max(2**27 // size, 2), 16)
                found.append(_Backend(name, _runners.run_aer, paulis, max(paulis // 4, 1)))
        else:
            notes.append(
                f"A dense {name.capitalize()} simulation would need {memory_text(size)}; left out."
            )
    if wanted == "sampler" or (wanted == "auto" and notes):
        found.append(_Backend("fast sampler", _runners.run_sampler, max(2**21 // code.n, 1000), 0))
        notes.append("Method: the fast sampler ran the emitted Clifford circuits on Pauli errors.")
    return found, notes


def _tasks(
    code: StabilizerCode, backend: _Backend, budget: int, rng: np.random.Generator
) -> Iterator[_Task]:
    n, k, reach = code.n, code.k, (code.distance - 1) // 2
    decode = decoder_circuit(code)
    if code.distance == 1:
        tail = correction_circuit(code) + decode
        yield _Task("correction", "none", np.zeros((1, 2 * n), dtype=np.int64), tail, n)
        yield _Task("correction", "an unseen one-qudit Pauli", _unseen_error(code), tail, n, True)
        return

    few = min(backend.paulis // 8 + 1, 1000)
    paulis, sites = _single_errors(code, budget, rng)
    every = "every one-qudit Pauli" if len(paulis) == n * (code.q**2 - 1) else "one-qudit Paulis"
    struck = rng.integers(n, size=backend.unitaries)
    unitaries = [unitary_circuit(code, site, _random_unitary(code.q, rng)) for site in struck]
    measure = syndrome_circuit(code) + decode
    if not reach:
        yield _Task("detection", every, paulis, measure, n)
    for site in [None] if reach else np.unique([*sites, *struck]).tolist():
        known, where = ([], "") if site is None else ([site], ", located")
        groups = {
            every: paulis if site is None else paulis[sites == site],
            "random one-qudit unitaries": [
                u for u, s in zip(unitaries, struck, strict=True) if site in (None, s)
            ],
            f"Paulis of weight {reach}": _random_errors(code, reach, few * (reach > 1), rng),
        }
        for name, tail, kept in (
            ("correction", correction_circuit(code, erasures=known) + decode, n),
            ("correcting decoder", decoder_circuit(code, correct=True, erasures=known), k),
        ):
            yield from (
                _Task(name, text + where, e, tail, kept) for text, e in groups.items() if len(e)
            )
    controls = min(few, 4)
    yield _Task(
        "no recovery", "one-qudit Paulis", _random_errors(code, 1, controls, rng), decode, n, True
    )
    heavy = _random_errors(code, reach + 1, controls, rng)
    yield _Task(
        "correction",
        f"Paulis of weight {reach + 1}",
        heavy,
        correction_circuit(code) + decode,
        n,
        True,
    )


def _single_errors(
    code: StabilizerCode, budget: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """All one-qudit Paulis, or a sample of them; and their sites."""
    each = code.q**2 - 1
    picks = np.sort(rng.choice(code.n * each, min(budget, code.n * each), replace=False))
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
    field, identity = code._field, np.eye(2 * code.n, dtype=np.int64)
    readings = syndrome_map(field, code._stabilizers)
    for site in range(code.n):
        errors = field.matmul(
            null_space(field, readings[site :: code.n].T), identity[site :: code.n]
        )
        if (harmful := symplectic(field, code._logicals, errors).any(axis=1)).any():
            return errors[harmful][:1]
    raise AssertionError("the distance is above 1")


def _random_unitary(q: int, rng: np.random.Generator) -> Array:
    unitary, triangle = np.linalg.qr(rng.normal(size=(q, q, 2)) @ [1, 1j])
    return unitary * np.sign(triangle.diagonal())
