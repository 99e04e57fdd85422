"""Confirming, by simulating the emitted circuits, that a code corrects what it should."""

import contextlib
import multiprocessing
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
from tqdm import tqdm

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._syndrome import EXTRACTIONS
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.codes._code import StabilizerCode, as_code, distance_or_none
from ame_circuits.qubits._footprint import dense_bytes
from ame_circuits.states._state import AMEState
from ame_circuits.support._checks import choice, instance, require_size, seed_value, worker_count
from ame_circuits.support._workers import process_pool
from ame_circuits.verification import _runners
from ame_circuits.verification._faults import verify_faults
from ame_circuits.verification._programs import verify_program
from ame_circuits.verification._report import Report, Trial
from ame_circuits.verification._single_faults import SingleFaults
from ame_circuits.verification._states import verify_state
from ame_circuits.verification._tasks import Backend, Task, tasks_for

VERIFY_BACKENDS = ("auto", "cirq", "aer", "both", "sampler")
MAX_ERROR_ENTRIES = 10**8
_SMALL_AER_BYTES = 2**22  # 17 qubits


def verify(
    code: StabilizerCode | AMEState,
    *,
    program: Circuit | None = None,
    backend: str = "auto",
    extraction: str = "bare",
    all_errors: bool = False,
    seed: int | None = 0,
    progress: bool = False,
) -> Report:
    """Encode a random logical state, apply an error, correct, decode, and compare by fidelity.

    `backend` is "cirq", "aer", "both" or "sampler". "auto" takes Cirq and Aer where they are quick,
    and else the fast sampler. Each tries as many one-qudit Paulis as it has time for, or with
    `all_errors` every one. The report includes controls, which must fail.

    With `extraction="flag"` the errors are faults inside the flagged syndrome circuit: the sampler
    injects every single one, and Cirq and Aer run a few gate by gate, non-Pauli faults among them.

    With a `program`, the sampler injects every single fault into `protect(program, code)`. The
    decoded outcomes must be ones that the bare program gives without noise.

    Given a state, it simulates the preparation circuit on Cirq and Aer, compares the result with
    `state_vector()` and checks every cut. Nothing in that is random.

    >>> import ame_circuits as ame
    >>> report = ame.verify(ame.ame_code(4, 3), backend="cirq")
    >>> report.passed, round(report.worst_fidelity, 9)
    (True, 1.0)
    """
    if isinstance(code, AMEState):
        if all_errors or extraction != "bare" or program is not None:
            raise ValueError(
                "program, all_errors and extraction apply only to a code; leave them out"
            )
        seed_value(seed)
        return verify_state(code, backend, progress)
    as_code(code)
    choice(backend, "backend", VERIFY_BACKENDS)
    choice(extraction, "extraction", EXTRACTIONS)
    faults = SingleFaults(all_errors, seed_value(seed), progress)
    if program is not None:
        if backend not in ("auto", "sampler"):
            raise ValueError(f"backend must be 'sampler' or 'auto' with a program, got {backend!r}")
        return verify_program(
            instance(program, Circuit, "program", "parse_circuit(text, q)"), code, faults
        )
    if extraction == "flag":
        return verify_faults(code, backend, faults)
    backends, notes = _backends(code, backend)
    if distance_or_none(code) is None:
        notes.append("The distance is too large to compute, so only one-qudit errors were tried.")
    rng, singles = np.random.default_rng(seed_value(seed)), code.n * (code.q**2 - 1)
    if all_errors:
        require_size(singles * 2 * code.n, MAX_ERROR_ENTRIES, "listing every error", "entries")
        backends = [b._replace(every=True) for b in backends]
    plan = [(b, task, rng.spawn(1)[0]) for b in backends for task in tasks_for(code, b, rng)]
    total = sum(len(task.errors) for _, task, _ in plan)
    with contextlib.ExitStack() as stack:
        bar = tqdm(total=total, unit="error", disable=not progress, leave=False, mininterval=0.5)
        stack.enter_context(bar)
        elsewhere = _cirq_beside_aer(stack, code, plan)
        scores: dict[int, list[float]] = {}
        for i, (chosen, task, own_rng) in enumerate(plan):
            if i not in elsewhere:
                bar.set_description(f"{chosen.name}, {task.circuit}")
                busy = not all(future.done() for future in elsewhere.values())
                threads = worker_count(None, "") - 1 if busy else 0
                scores[i] = _scores(code, chosen, task, own_rng, threads, bar.update)
        for i, future in elsewhere.items():
            scores[i] = future.result()
            bar.update(len(scores[i]))
    merged: dict[tuple[str, str, str, bool], list[float]] = defaultdict(list)
    for i, (chosen, task, _) in enumerate(plan):  # located errors come site by site
        merged[chosen.name, task.circuit, task.description, task.control] += scores[i]
    trials = [
        Trial(name, circuit, errors, len(own), float(np.min(own)), control)
        for (name, circuit, errors, control), own in merged.items()
    ]
    return Report(code, tuple(trials), tuple(notes))


def _scores(
    code: StabilizerCode,
    backend: Backend,
    task: Task,
    rng: np.random.Generator,
    threads: int = 0,
    done: Callable[[], object] = lambda: None,
) -> list[float]:
    scores, run = [], _runners.Run(code, task.errors, task.tail, task.kept, rng, threads=threads)
    for fidelity, detected in backend.run(run):
        scores.append(float(detected if task.circuit == "detection" else fidelity))
        done()
    return scores


def _cirq_beside_aer(
    stack: contextlib.ExitStack,
    code: StabilizerCode,
    plan: list[tuple[Backend, Task, np.random.Generator]],
) -> dict[int, Future[list[float]]]:
    """Where Aer takes seconds a run, start Cirq's tasks in a second process. A thread would only
    wait, as Aer holds Python's lock.
    """
    slow = any(backend.with_ancilla for backend, _, _ in plan)
    if not slow or worker_count(None, "") < 2 or multiprocessing.current_process().daemon:
        return {}
    pool = process_pool(1)
    stack.callback(pool.shutdown, cancel_futures=True)
    return {
        i: pool.submit(_scores, code, *work)
        for i, work in enumerate(plan)
        if work[0].name == "cirq"
    }


def _backends(code: StabilizerCode, wanted: str) -> tuple[list[Backend], list[str]]:
    shape = assembled(field_of(code), code.n + 1, [])
    found, notes = [], list[str]()
    for name in ("cirq", "aer") if wanted in ("auto", "both") else {wanted} - {"sampler"}:
        size = dense_bytes(shape, name)
        if name == "aer" and field_of(code).p == 2 and size > _SMALL_AER_BYTES:
            if wanted != "auto" or code.n * field_of(code).m <= 64:
                found.append(Backend("aer (stabilizer)", _runners.run_stabilizer, 24, 0))
        elif _runners.runs_densely(shape, name, wanted, notes):
            found.append(_dense_backend(name, size))
    if wanted == "sampler" or (wanted == "auto" and notes):
        found.append(Backend("fast sampler", _runners.run_sampler, 2**25 // code.n**2, 0))
        notes.append("Method: the fast sampler ran the emitted Clifford circuits on Pauli errors.")
    return found, notes


def _dense_backend(name: str, size: int) -> Backend:
    """As many errors as fit in about half a minute."""
    if name == "cirq":
        paulis = min(max(2**31 // size, 4), 400)
        return Backend(name, _runners.run_cirq, paulis, min(paulis // 4, 8))
    if size <= _SMALL_AER_BYTES:
        return Backend(name, _runners.run_aer, 16, 4)
    return Backend(name, _runners.run_aer, 6, 2, with_ancilla=1)
