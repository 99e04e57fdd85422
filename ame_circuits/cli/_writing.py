"""The subcommands that write a circuit: `export` and `protect`."""

import functools
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.cli._output import show
from ame_circuits.cli._rates import chosen_noise, with_given_noise
from ame_circuits.cli._source import code_of, input_files, no_effect, refuse, source
from ame_circuits.cli._stored import read_circuit
from ame_circuits.exporting._export import exported
from ame_circuits.support._checks import integer
from ame_circuits.support._files import require_writable

CIRCUITS = (
    "preparation",
    "encoder",
    "decoder",
    "correcting-decoder",
    "syndrome",
    "correction",
    "memory",
)
_SUFFIXES = {".qasm": "qasm3", ".qpy": "qpy", ".stim": "stim", ".svg": "svg"}
_SUFFIXES[".json"] = "cirq-json or json"


def export(args: Namespace) -> int:
    _check_output(args)
    value = source(args)
    if isinstance(value, ame.Circuit):
        return _write(with_given_noise(value, args), args)
    return _write(_built(value, args), args)


def protect(args: Namespace) -> int:
    _check_output(args)
    code = code_of(source(args), args)
    return _write(ame.protect(read_circuit(args.program, field_of(code)), code), args)


def _check_output(args: Namespace) -> None:
    if args.output is None and args.format == "qpy":
        raise ValueError("qpy is a binary format; name a file with -o")
    if args.output is not None:
        require_writable(args.output, inputs=input_files(args))
        likely = _SUFFIXES.get(Path(args.output).suffix.lower(), args.format)
        if args.format not in likely.split() and "format" not in args.given:
            written = "a text diagram" if args.format == "text" else "JSON"
            warnings.warn(f"{args.output} gets {written}; add --format {likely}", stacklevel=2)


def _write(circuit: ame.Circuit, args: Namespace) -> int:
    if args.output is None:
        show(exported(circuit, args.format), end="")
    else:
        ame.export(circuit, args.output, args.format)
    annotated = circuit.count_ops().keys() & {"detector", "observable"}
    if annotated and args.format in ("qasm3", "qpy", "cirq-json"):
        warnings.warn(
            f"{args.format} has no detectors or observables; `decode` needs --format json too",
            stacklevel=2,
        )
    return 0


def _built(value: ame.AMEState | ame.StabilizerCode, args: Namespace) -> ame.Circuit:
    """The circuit that --circuit names. Options that it does not use are checked too."""
    if args.circuit != "memory":
        refuse(args, ["p", "noise", "bias"], "applies only to --circuit memory")
    if args.circuit not in ("syndrome", "memory") and args.rounds != 1:
        raise ValueError("--rounds applies only to --circuit syndrome or memory")
    if args.circuit not in ("syndrome", "memory") and args.extraction != "bare":
        raise ValueError("--extraction applies only to --circuit syndrome or memory")
    function, _ = chosen_noise(args, circuit=False)
    noise = function and function(args.p)
    repeated = {"ancillas": args.ancillas, "rounds": args.rounds, "extraction": args.extraction}
    builders: dict[str, Callable[..., ame.Circuit]] = {
        "preparation": ame.preparation_circuit,
        "encoder": ame.encoder_circuit,
        "decoder": ame.decoder_circuit,
        "correcting-decoder": functools.partial(ame.decoder_circuit, correct=True),
        "syndrome": functools.partial(ame.syndrome_circuit, **repeated),
        "correction": functools.partial(ame.correction_circuit, ancillas=args.ancillas),
        "memory": functools.partial(ame.memory_circuit, noise=noise, correct=False, **repeated),
    }
    return builders[args.circuit](_exported_value(value, args))


def _exported_value(
    value: ame.AMEState | ame.StabilizerCode, args: Namespace
) -> ame.AMEState | ame.StabilizerCode:
    unused: dict[str, tuple[str, ...]] = dict.fromkeys(
        ["rounds", "extraction"], ("syndrome", "memory")
    )
    unused["ancillas"] = "syndrome", "correction", "memory"
    if args.circuit == "preparation":
        if not isinstance(value, ame.AMEState):
            raise ValueError(
                f"{value} is a code, so there is no one state to prepare; choose a "
                "--circuit, such as encoder"
            )
        unused |= {"pauli": (), "k": ()}
        k = code_of(value, args).k if args.given & {"pauli", "k"} else 1
    else:
        value = code_of(value, args)
        k = value.k
    integer(args.ancillas, "ancillas", 1, max(value.n - k, 1))
    for option, users in unused.items():
        if args.circuit not in users:
            no_effect(args, option, f"on --circuit {args.circuit}")
    return value
