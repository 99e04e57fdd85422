"""Logical error rates over many codes and noise strengths."""

import contextlib
import hashlib
import itertools
import json
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from ame_circuits.algebra._field import field_of
from ame_circuits.analysis._faults import channel_span
from ame_circuits.builders._syndrome import checked_rounds, syndrome_circuit
from ame_circuits.codes._code import StabilizerCode, as_code, distance_or_none
from ame_circuits.codes._storage import to_dict
from ame_circuits.decoders._base import Decoder
from ame_circuits.experiments._decoder_names import named_decoder
from ame_circuits.experiments._error_rate import checked_budget
from ame_circuits.experiments._experiment import Experiment, Job, Tally, run_jobs
from ame_circuits.experiments._sweep_file import FORMAT, VERSION, Entry, SweepPoint, appending
from ame_circuits.noise._channels import channel_to_dict, depolarizing
from ame_circuits.noise._model import NoiseLike, as_model, entries_of, site_noise
from ame_circuits.support._checks import integer, probability
from ame_circuits.support._files import PathLike
from ame_circuits.support._workers import open_executor


def sweep(
    codes: StabilizerCode | Iterable[StabilizerCode],
    probabilities: Iterable[float],
    *,
    noise: Callable[[float], Any] = depolarizing,
    shots: int = 100_000,
    max_errors: int | None = None,
    rounds: int = 1,
    ancillas: int = 1,
    extraction: str = "bare",
    decoder: str | Decoder | Callable[[StabilizerCode], Decoder] | None = None,
    seed: int = 0,
    path: PathLike | None = None,
    label: str | None = None,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> list[SweepPoint]:
    """`logical_error_rate` for each code and each p, with the noise `noise(p)`.

    With `path`, results go to that CSV file as they come, and a second call goes on from what is
    there. `label` names the noise in the file and in plots.

    `decoder` is a method's name, your own `Decoder`, or a function or class that makes one of each
    code.

    It runs on `workers` local processes, or with your own decoder on threads. Or pass any
    `concurrent.futures.Executor` or Dask `Client` as `executor`, and its size as `workers`.

    `shots` and `max_errors` are for each point. `rounds`, `ancillas` and `extraction` are as in
    `logical_error_rate`.

    >>> import ame_circuits as ame
    >>> points = ame.sweep(ame.ame_code(6, 5), [0.1, 0.2], shots=20_000, workers=1)
    >>> [round(point.rate, 1) for point in points]
    [0.1, 0.3]
    """
    if not callable(noise):
        raise TypeError(f"noise must be a function of p, such as depolarizing; got {noise!r}")
    if not np.iterable(probabilities):
        raise TypeError(f"probabilities must be a list, got {probabilities!r}")
    strengths = [probability(p, "each of probabilities") for p in probabilities]
    listed = [as_code(code) for code in (codes if np.iterable(codes) else [codes])]
    if not listed or not strengths:
        raise ValueError("codes and probabilities must each list at least one")
    budget, seed = checked_budget(shots, max_errors), integer(seed, "seed", 0)
    name = label or getattr(getattr(noise, "func", noise), "__name__", "noise").strip("<>")
    own_decoder = decoder is not None and not isinstance(decoder, str)
    plan: dict[str, tuple[Experiment, Entry]] = {}
    for code in listed:
        chosen, decoder_name = named_decoder(decoder, code, extraction)
        for p in strengths:
            experiment = _experiment(code, noise(p), rounds, ancillas, chosen, extraction)
            metadata = _metadata(experiment, p, name, seed)
            entry = Entry(decoder_name, metadata, Tally())
            plan[_strong_id(experiment, entry)] = experiment, entry

    with contextlib.ExitStack() as stack:
        executor, window = open_executor(stack, executor, workers, threads=own_decoder)
        stored, add = stack.enter_context(appending(path)) if path is not None else ({}, None)
        entries = [stored.get(key, entry) for key, (_, entry) in plan.items()]
        jobs = [
            Job(experiment, [int(key, 16)], entry.tally, *budget)
            for (key, (experiment, _)), entry in zip(plan.items(), entries, strict=True)
        ]
        left = [0 if job.finished(job.done) else job.shots - job.done.shots for job in jobs]
        if any(left) and isinstance(executor, ProcessPoolExecutor):
            # numba compiles once, here, where it can be seen; the workers then read its cache.
            first = next(job for job, count in zip(jobs, left, strict=True) if count)
            _ = replace(first.experiment, rounds=1).compiled
        bar = stack.enter_context(
            tqdm(total=sum(left), unit="shot", unit_scale=True, disable=not progress)
        )
        keys = list(plan)
        tallies = stack.enter_context(contextlib.closing(run_jobs(jobs, executor, window, _run)))
        for index, tally in tallies:
            entry = entries[index]
            if add:
                add(keys[index], replace(entry, tally=tally))
            entry.tally = entry.tally.plus(tally)
            step = left[index] if jobs[index].finished(entry.tally) else tally.shots
            left[index] -= step
            bar.update(step)
    return [entry.point() for entry in entries]


def _experiment(
    code: StabilizerCode,
    noise: NoiseLike,
    rounds: int,
    ancillas: int,
    decoder: Decoder | str,
    extraction: str,
) -> Experiment:
    """A checked experiment, so that bad input fails before the file is touched."""
    model = as_model(noise)
    for channel in itertools.chain(*entries_of(model).values()):
        channel_span(field_of(code), channel)
    ancillas = integer(ancillas, "ancillas", 1, max(code.n - code.k, 1))
    count = checked_rounds(code, rounds)
    return Experiment(code, model, count, ancillas, decoder, extraction=extraction)


def _metadata(experiment: Experiment, p: float, name: str, seed: int) -> dict[str, Any]:
    code, entries = experiment.code, entries_of(experiment.noise)
    chances, erased = site_noise(field_of(code), entries.pop("data"))
    intact = (
        1 - p if any(entries.values()) else (1 - erased) * chances[0, 0] + erased / chances.size
    )
    return {
        "format": FORMAT,
        "version": VERSION,
        **{"n": code.n, "k": code.k, "d": distance_or_none(code), "q": code.q},
        **{"noise": name, "p": p, "rounds": experiment.rounds, "ancillas": experiment.ancillas},
        **({} if experiment.extraction == "bare" else {"extraction": experiment.extraction}),
        "seed": seed,
        "unencoded": float(f"{1 - intact ** (code.k * experiment.rounds):.10g}"),
    }


def _strong_id(experiment: Experiment, entry: Entry) -> str:
    """Stored files are matched by this hash, so what goes into it must never change."""
    code, metadata = to_dict(experiment.code), entry.metadata
    noise = {k: list(map(channel_to_dict, v)) for k, v in entries_of(experiment.noise).items() if v}
    rows = [code[key] for key in ("irreducible_poly", "stabilizers", "logical_x", "logical_z")]
    settings = [metadata[key] for key in ("q", "noise", "p", "rounds", "ancillas", "seed")]
    rows += [[key, code[key]] for key in ("phases", "logical_phases") if key in code]
    if experiment.extraction == "flag":  # a search finds this circuit, and a better one may follow
        circuit = syndrome_circuit(experiment.code, ancillas=experiment.ancillas, extraction="flag")
        settings.append(str(circuit))
    text = json.dumps([rows, noise, settings, entry.decoder], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


_compiled: dict[int, Experiment] = {}


def _run(experiment: Experiment, seed: list[int], shots: int) -> Tally:
    """A worker keeps its own copies of the last few experiments, which stay compiled."""
    own = _compiled.setdefault(seed[0], replace(experiment))  # seed[0] is the strong id
    for key in list(_compiled)[:-4]:
        _compiled.pop(key, None)
    return own.run(seed, shots)
