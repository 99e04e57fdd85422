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
from ame_circuits.cli._stored import read_circuit
from ame_circuits.experiments._plot import picture_format
from ame_circuits.experiments._subjects import has_noise, shots_at_once
from ame_circuits.support._checks import import_extra, integer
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
_FOR_CODES, _FOR_CIRCUITS = [0.01, 0.02, 0.05, 0.1, 0.2], [0.0002, 0.0005, 0.001, 0.002, 0.005]


def chosen_noise(args: Namespace, *, circuit: bool) -> tuple[Callable[[float], Any], str]:
    """The function of p that --noise names, and its label."""
    name = args.noise or ("circuit" if circuit else "depolarizing")
    if circuit and not name.startswith("circuit"):
        raise ValueError(
            f"--noise {name} is for a code; a circuit takes circuit or circuit-no-idle"
        )
    if name == "biased":
        bias = 10.0 if args.bias is None else args.bias
        return functools.partial(ame.biased, bias=bias), f"biased {bias:g}"
    refuse(args, ["bias"], "applies only to --noise biased")
    return NOISES[name], name


def with_given_noise(circuit: ame.Circuit, args: Namespace) -> ame.Circuit:
    if args.p is None:
        refuse(args, ["noise", "bias"], "needs a strength; give it with -p")
        return circuit
    _warn_of_own_noise(circuit, args.n)
    return circuit.with_noise(chosen_noise(args, circuit=True)[0](args.p))


def _warn_of_own_noise(circuit: ame.Circuit, path: str) -> None:
    if has_noise(circuit):
        warnings.warn(f"the noise of -p is added to that in {path}", stacklevel=2)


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
    work = _circuits(value, args) if isinstance(value, ame.Circuit) else _codes(value, args)
    if args.plot is not None and not any(work.get("probabilities", ())):
        raise ValueError("--plot draws the rate against p, so it needs a -p above 0")
    names = ("shots", "max_errors", "postselect", "rounds", "ancillas", "extraction", "decoder")
    options = {name: getattr(args, name) for name in (*names, "seed", "workers")}
    with compile_notice(args.quiet), _executor(args.dask) as executor:
        progress = wants_progress(args.quiet)
        points = ame.sweep(
            **work, path=args.output, executor=executor, progress=progress, **options
        )
    try:
        show(*points)
    finally:  # the picture is wanted even if the reader of the lines has gone
        if args.plot is not None:
            ame.plot_sweep(points, path=args.plot)
    return 0


def _codes(value: ame.AMEState | ame.StabilizerCode, args: Namespace) -> dict[str, Any]:
    refuse(args, ["also"], "adds a circuit to a sweep of circuits; for a code, use --code")
    first, (noise, label) = code_of(value, args), chosen_noise(args, circuit=False)
    codes = [first, *further_codes(first, args)]
    for code in codes:
        integer(args.ancillas, "ancillas", 1, max(code.n - code.k, 1))
    if not label.startswith("circuit"):
        no_effect(args, "ancillas", "on the rates unless the noise is circuit noise")
    return {"codes": codes, "probabilities": args.p or _FOR_CODES, "noise": noise, "label": label}


def _circuits(first: ame.Circuit, args: Namespace) -> dict[str, Any]:
    """Each goes by its file's name, so that a sweep resumes from another folder too."""
    files = {args.n: first, **{path: read_circuit(path, field_of(first)) for path in args.also}}
    named = {Path(path).name: circuit for path, circuit in files.items()}
    work = {"codes": named if len(named) == len(files) else files}
    if args.p is None and any(map(has_noise, files.values())):
        refuse(args, ["noise", "bias"], "needs strengths; give them with -p")
        for path, circuit in files.items():
            if not has_noise(circuit):
                raise ValueError(f"{path} has no noise of its own; add some with -p")
        return work
    for path, circuit in files.items():
        _warn_of_own_noise(circuit, path)
    noise, label = chosen_noise(args, circuit=True)
    return {**work, "probabilities": args.p or _FOR_CIRCUITS, "noise": noise, "label": label}


def decode(args: Namespace) -> int:
    if args.output is not None:
        require_writable(args.output, inputs=input_files(args))
    value = source(args)
    if not isinstance(value, ame.Circuit):
        raise ValueError(f"{args.n} must hold a circuit, but holds {value}")
    circuit = with_given_noise(value, args)
    if not has_noise(circuit):
        raise ValueError(f"{args.n} has no noise for the decoder to expect; add some with -p")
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
