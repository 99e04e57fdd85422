"""The subcommands that need noise: `sweep` and `decode`."""

import contextlib
import functools
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.cli._output import compile_notice, show, tell, wants_progress
from ame_circuits.cli._records import outcome_lines, read_records
from ame_circuits.cli._source import code_of, further_codes, input_files, no_effect, refuse, source
from ame_circuits.cli._stored import given_field, read_circuit
from ame_circuits.experiments._plot import picture_format
from ame_circuits.experiments._subjects import has_noise, shots_at_once
from ame_circuits.support._checks import import_extra
from ame_circuits.support._files import require_writable, write_whole

NOISES: dict[str, Callable[..., Any]] = {
    "depolarizing": ame.depolarizing,
    "dephasing": ame.dephasing,
    "shift": ame.shift,
    "biased": ame.biased,
    "erasure": ame.erasure,
    "twirled-damping": lambda p: ame.amplitude_damping(p).twirled(),
    "circuit": ame.circuit_noise,
    "circuit-no-idle": lambda p: ame.circuit_noise(p, idle=0),
}


def chosen_noise(args: Namespace, *, circuit: bool) -> tuple[Any, str | None]:
    """The function of p that --noise names, and its label; None where there is no p."""
    if args.p is None:
        refuse(args, ["noise", "bias"], "needs a strength; give it with -p")
        return None, None
    name = args.noise or ("circuit" if circuit else "depolarizing")
    if circuit and not name.startswith("circuit"):
        raise ValueError(f"--noise {name} is for a code; a circuit takes circuit noise")
    if name == "biased":
        bias = 10.0 if args.bias is None else args.bias
        return functools.partial(ame.biased, bias=bias), f"biased {bias:g}"
    refuse(args, ["bias"], "applies only to --noise biased")
    return NOISES[name], name


def with_given_noise(circuit: ame.Circuit, args: Namespace) -> ame.Circuit:
    _check_noise(circuit, args.n, args)
    noise, _ = chosen_noise(args, circuit=True)
    return circuit.with_noise(noise(args.p)) if noise else circuit


def _check_noise(circuit: ame.Circuit, path: str, args: Namespace) -> None:
    if args.p is not None and has_noise(circuit):
        warnings.warn(f"the noise of -p is added to that in {path}", stacklevel=2)
    if args.p is None and not has_noise(circuit) and args.command != "export":
        raise ValueError(f"{path} has no noise of its own; add some with -p")


@contextlib.contextmanager
def _executor(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = import_extra("distributed", "dask")
    try:
        with distributed.Client(address) as client:
            yield client
    except distributed.KilledWorker as error:
        raise BrokenExecutor from error


def sweep(args: Namespace) -> int:
    if args.output is not None:
        require_writable(args.output, inputs=input_files(args), append=True)
    if args.plot is not None:
        picture_format(args.plot)
        require_writable(args.plot, inputs=[*input_files(args), args.output])
    value = source(args)
    subjects = _circuits(value, args) if isinstance(value, ame.Circuit) else _codes(value, args)
    if isinstance(subjects, list):
        args.p = args.p or [0.01, 0.02, 0.05, 0.1, 0.2]
    if args.plot is not None and not any(args.p or ()):
        raise ValueError("--plot draws the rate against p, so it needs a -p above 0")
    names = ("shots", "max_errors", "postselect", "rounds", "ancillas", "extraction", "decoder")
    options = {name: getattr(args, name) for name in (*names, "seed", "workers")}
    options["noise"], options["label"] = chosen_noise(args, circuit=isinstance(subjects, dict))
    options["path"], options["progress"] = args.output, wants_progress(args.quiet)
    with compile_notice(args.quiet), _executor(args.dask) as executor:
        points = ame.sweep(subjects, args.p, executor=executor, **options)
    try:
        show(*points)
    finally:  # the picture is wanted even if the reader of the lines has gone
        if args.plot is not None:
            ame.plot_sweep(points, path=args.plot)
    return 0


def _codes(value: ame.AMEState | ame.StabilizerCode, args: Namespace) -> list[ame.StabilizerCode]:
    refuse(args, ["also"], "adds a circuit to a sweep of circuits; for a code, use --code")
    first = code_of(value, args)
    if not str(args.noise).startswith("circuit"):
        no_effect(args, "ancillas", "on the rates unless the noise is circuit noise")
    return [first, *further_codes(first, args)]


def _circuits(first: ame.Circuit, args: Namespace) -> dict[str, ame.Circuit]:
    """Each goes by its file's name, so that a sweep resumes from another folder too."""
    files = {args.n: first, **{path: read_circuit(path, field_of(first)) for path in args.also}}
    for path, circuit in files.items():
        _check_noise(circuit, path, args)
    named = {Path(path).name: circuit for path, circuit in files.items()}
    return named if len(named) == len(files) else files


def decode(args: Namespace) -> int:
    if args.output is not None:
        require_writable(args.output, inputs=input_files(args))
    circuit = with_given_noise(read_circuit(args.n, given_field(args)), args)
    records, lines, gave_up = read_records(args.records, circuit), list[str](), 0
    shots, size = len(next(iter(records.values()))), shots_at_once(circuit)
    with compile_notice(args.quiet):
        decoder = ame.spacetime_decoder(circuit)
        for start in range(0, shots, size):
            decoded = decoder.decode(records[start : start + size])
            lines += outcome_lines(decoded, header=not start)
            gave_up += int(decoded.gave_up.sum())
    if gave_up:
        tell("warning", f"the decoder gave up on {gave_up} of {shots} shots, which read -1")
    if args.output is None:
        show(*lines)
    else:
        write_whole(args.output, "\n".join(lines) + "\n")
    return 0
