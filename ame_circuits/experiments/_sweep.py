"""Logical error rates over many codes or circuits, and many noise strengths."""

import contextlib
import functools
import math
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from ame_circuits.algebra._field import field_of
from ame_circuits.analysis._faults import channel_span
from ame_circuits.circuits._circuit import Circuit, operations_of
from ame_circuits.circuits._operations import Noise
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.decoders._base import Decoder
from ame_circuits.experiments._decoder_names import named_decoder
from ame_circuits.experiments._engines import recovers
from ame_circuits.experiments._experiment import Experiment, Tally
from ame_circuits.experiments._identity import Identity, noise_variant
from ame_circuits.experiments._jobs import Job, checked_budget, run_jobs
from ame_circuits.experiments._subjects import (
    SPACETIME,
    Options,
    Subject,
    as_subject,
    has_noise,
    require_noise,
)
from ame_circuits.experiments._sweep_file import Entry, SweepPoint, appending
from ame_circuits.noise._channels import depolarizing
from ame_circuits.noise._model import as_model, channels_of, circuit_noise
from ame_circuits.support._checks import instance, integer, probability, type_name
from ame_circuits.support._files import PathLike
from ame_circuits.support._workers import open_executor

_Point = tuple[str, Experiment, Entry]  # its strong id first


def sweep(
    codes: Subject | Iterable[Subject] | Mapping[str, Subject],
    probabilities: Iterable[float] | None = None,
    *,
    noise: Callable[[float], Any] | None = None,
    shots: int = 100_000,
    max_errors: int | None = None,
    postselect: bool | float = False,
    rounds: int = 1,
    ancillas: int = 1,
    extraction: str = "bare",
    decoder: str | Decoder | Callable[[StabilizerCode], Decoder] | None = None,
    backend: str = "sampler",
    seed: int = 0,
    path: PathLike | None = None,
    label: str | None = None,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> list[SweepPoint]:
    """`logical_error_rate` for each code or circuit and each p, with the noise `noise(p)`.

    `codes` is one of them, a list, or a dict that names them for the file and for plots, as `label`
    names the noise. `noise` is by default `depolarizing` for a code and `circuit_noise` for a
    circuit. Without `probabilities`, each circuit is run once with its own noise, as p = 0.

    With `path`, results go to that CSV file as they come, and a second call goes on from what is
    there. `shots` and `max_errors` are for each point.

    `postselect`, `rounds`, `ancillas`, `extraction`, `decoder` and `backend` are as in
    `logical_error_rate`. `decoder` may also be a function or class that makes one of each code.

    It runs on `workers` local processes, or with your own decoder on threads. Or pass any
    `concurrent.futures.Executor` or Dask `Client` as `executor`, and its size as `workers`.

    >>> import ame_circuits as ame
    >>> points = ame.sweep(ame.ame_code(6, 5), [0.1, 0.2], shots=20_000, workers=1)
    >>> [round(point.rate, 1) for point in points]
    [0.1, 0.3]
    """
    named = _named(codes)
    options = Options(rounds, ancillas, extraction, decoder, postselect, backend)
    budget, seed = checked_budget(shots, max_errors), integer(seed, "seed", 0)
    strengths = None if probabilities is None else _strengths(probabilities)
    points: list[_Point] = []
    for name, subject in named:
        models = _models(subject, noise, strengths, label)
        points += _points(subject, name, options, models, seed)
    # Another process could not load a decoder that was defined in a notebook.
    own_decoder = not isinstance(decoder, str | None)
    threads = own_decoder or any(isinstance(s, Circuit) and recovers(s) for _, s in named)
    with contextlib.ExitStack() as stack:
        pool, window = open_executor(stack, executor, workers, threads=threads)
        stored, add = stack.enter_context(appending(path)) if path is not None else ({}, None)
        entries = {key: stored.get(key, entry) for key, _, entry in points}
        experiments = {key: experiment for key, experiment, _ in points}
        jobs = [Job(experiments[k], [int(k, 16)], e.tally, *budget) for k, e in entries.items()]
        _count(jobs, entries, add, pool, window, progress)
    return [_with_baseline(entries[key].point(), fresh) for key, _, fresh in points]


def _named(codes: Any) -> list[tuple[str | None, Subject]]:
    named: list[tuple[str | None, Any]]
    if isinstance(codes, Mapping):
        named = [(instance(k, str, "each key of codes", "'bare'"), v) for k, v in codes.items()]
    else:
        single = "Circuit" in type_name(codes) or isinstance(codes, str) or not np.iterable(codes)
        named = [(None, value) for value in ([codes] if single else codes)]
    if not named:
        raise ValueError("codes must list at least one code or circuit")
    return [(name, as_subject(value, "each of codes")) for name, value in named]


def _strengths(probabilities: Any) -> list[float]:
    if not np.iterable(probabilities):
        raise TypeError(f"probabilities must be a list, got {probabilities!r}")
    strengths = [probability(p, "each of probabilities") for p in probabilities]
    if not strengths:
        raise ValueError("probabilities must list at least one")
    return strengths


def _models(
    subject: Subject, noise: Any, strengths: list[float] | None, label: str | None
) -> list[tuple[Any, dict[str, Any]]]:
    """The noise of each point, and what the file says of it."""
    if noise is not None and not callable(noise):
        raise TypeError(f"noise must be a function of p, such as circuit_noise; got {noise!r}")
    own = isinstance(subject, Circuit) and has_noise(subject)
    if strengths is None:
        if noise is not None or not own:
            raise TypeError(
                "probabilities are required, but for a circuit with its own noise alone"
            )
        return [(None, {"noise": label or "own", "p": 0.0})]
    if noise is None:
        noise = circuit_noise if isinstance(subject, Circuit) else depolarizing
        if own:
            warnings.warn("circuit_noise(p) is added to the circuit's own noise", stacklevel=3)
    name = label or getattr(getattr(noise, "func", noise), "__name__", "noise").strip("<>")
    variant = {"variant": text} if (text := noise_variant(noise)) else {}
    return [(noise(p), {"noise": name, **variant, "p": p}) for p in strengths]


def _points(
    subject: Subject, name: str | None, options: Options, models: list[Any], seed: int
) -> list[_Point]:
    """Checked points, so that bad input fails before the file is touched."""
    channels = []
    if isinstance(subject, Circuit):
        decoder = "recovery" if recovers(subject) else SPACETIME
        channels = [op.channel for op in operations_of(subject) if isinstance(op, Noise)]
    else:
        chosen, decoder = named_decoder(options.decoder_for(subject), subject)
        options = replace(options, decoder=chosen)
    identity, points = Identity(subject, name, options, decoder), list[_Point]()
    for noise, described in models:
        require_noise(subject, noise)
        experiment, model = options.experiment(subject, noise), as_model(noise)
        for channel in {*channels, *channels_of(model)}:  # each must fit the field and the back end
            run = channel if options.backend == "sampler" else channel.twirled()
            channel_span(field_of(subject), run)
        entry = Entry(decoder, identity.metadata(model, described, seed), Tally())
        key = identity.strong_id(model, entry.metadata)
        if decoder == SPACETIME and isinstance(subject, Circuit):
            if not points:  # it refuses what cannot be decoded
                _ = _own_copy(experiment, int(key, 16)).decoder
            # Each chunk is sent with its experiment, and bytes are quicker to send than a circuit.
            packed = functools.partial(_unpacked, pickle.dumps(experiment.build))
            experiment = replace(experiment, build=packed)
        points.append((key, experiment, entry))
    return points


def _unpacked(build: bytes) -> Any:
    return pickle.loads(build)()


def _count(
    jobs: list[Job],
    entries: dict[str, Entry],
    add: Callable[[str, Entry], None] | None,
    executor: Executor,
    window: int,
    progress: bool,
) -> None:
    """Run the jobs, and add each chunk to its entry and to the file."""
    left = [0 if job.finished(job.done) else job.shots - job.done.shots for job in jobs]
    if any(left) and isinstance(executor, ProcessPoolExecutor):
        # numba compiles once, here, where it can be seen; the workers then read its cache.
        first = next(job for job, count in zip(jobs, left, strict=True) if count)
        _ = _own_copy(first.experiment, first.seed[0]).compiled
    keys = list(entries)
    with (
        tqdm(total=sum(left), unit="shot", unit_scale=True, disable=not progress) as bar,
        contextlib.closing(run_jobs(jobs, executor, window, _run)) as tallies,
    ):
        for index, tally in tallies:
            entry = entries[keys[index]]
            if add:
                add(keys[index], replace(entry, tally=tally))
            entry.tally = entry.tally.plus(tally)
            step = left[index] if jobs[index].finished(entry.tally) else tally.shots
            left[index] -= step
            bar.update(step)


def _with_baseline(point: SweepPoint, fresh: Entry) -> SweepPoint:
    """Rows with one id must keep one set of metadata, even where an older baseline is wrong."""
    right = fresh.metadata.get("unencoded")
    if not math.isclose(point.unencoded or 0, right or 0, rel_tol=0.1):
        warnings.warn(
            "an earlier release wrote unencoded rates to the file that do not follow the noise; "
            "the points that are returned have the right ones, so plot those",
            stacklevel=3,
        )
    return replace(point, unencoded=right)


_compiled: dict[int, Experiment] = {}


def _own_copy(experiment: Experiment, strong_id: int) -> Experiment:
    """Each process keeps its own copies of the last few experiments, which stay compiled."""
    own = _compiled.setdefault(strong_id, replace(experiment))
    for key in list(_compiled)[:-4]:
        _compiled.pop(key, None)
    return own


def _run(experiment: Experiment, seed: list[int], shots: int) -> Tally:
    return _own_copy(experiment, seed[0]).run(seed, shots)
