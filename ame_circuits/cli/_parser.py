"""The command's arguments."""

import argparse
import functools
import os
import warnings
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any, NoReturn

from ame_circuits import __version__
from ame_circuits.algebra._mds import MATRIX_KINDS
from ame_circuits.builders._syndrome import EXTRACTIONS
from ame_circuits.cli._commands import info, table, verify
from ame_circuits.cli._output import show
from ame_circuits.cli._rates import NOISES, decode, sweep
from ame_circuits.cli._writing import CIRCUITS, export, protect
from ame_circuits.experiments._subjects import DECODERS
from ame_circuits.exporting._export import FORMATS
from ame_circuits.verification._verify import VERIFY_BACKENDS


class _Noted(argparse.Action):
    """Stores a value, and notes in `given` that it is no default."""

    def __call__(self, parser: Any, namespace: Any, value: Any, option: str | None = None) -> None:
        value = self.const if self.nargs == 0 else value
        if option and self.dest in namespace.given and getattr(namespace, self.dest) != value:
            warnings.warn(f"{option} is given twice; the last value counts", stacklevel=2)
        namespace.given = namespace.given | {self.dest}
        setattr(namespace, self.dest, value)


class _Appended(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, value: Any, option: str | None = None) -> None:
        namespace.given = namespace.given | {self.dest}
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), value])


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could clash with tomorrow's flag.
        super().__init__(allow_abbrev=False, **options)
        self.register("action", None, _Noted)
        self.register("action", "append", _Appended)
        self.set_defaults(given=frozenset())

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")

    def _print_message(self, message: str, file: Any = None) -> None:
        show(message, end="")  # argparse would hide a failed write


def _whole(text: str) -> int:
    """An integer, also as 1e6 or 2.5e5."""
    try:
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < 1000 and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"must be an integer, got {text!r:.40}")


def _polynomial(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _size_or_file(text: str) -> int | str:
    try:
        return _whole(text)
    except argparse.ArgumentTypeError as error:
        if os.path.exists(text):
            return text
        raise argparse.ArgumentTypeError(f"{error}, and no file has that name") from None


def _command(commands: Any, run: Callable[..., int], summary: str) -> Any:
    sub = commands.add_parser(
        run.__name__, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
    )
    sub.set_defaults(run=run)
    return sub


def _field_options(add: Any) -> None:
    add("--primitive-element", metavar="G", type=_polynomial, help="of the field, if not the usual")
    add("--irreducible-poly", metavar="POLY", type=_polynomial, help='its modulus, as "x^3+x^2+1"')


def _with_source(sub: Any, stored: str) -> Any:
    """N Q and the options that choose a code, or a file in their place."""
    sub.add_argument("n", metavar="N", type=_size_or_file, help=f"number of qudits; or {stored}")
    summary = "levels of a qudit, a prime power for a code; JSON and .stim files need none"
    # With nargs="?", argparse would miss a Q that follows an option.
    sub.add_argument("q", metavar="Q", type=_whole, help=summary).required = False
    group = sub.add_argument_group("the code")
    add, add_one = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("-k", "--k", type=_whole, help="logical qudits, 1 (default) or 2")
    summary = 'your own M, as "I I X Z I Z"; repeat for more logical qudits'
    add("--pauli", metavar="M", action="append", help=summary)
    add_one("--mds", action=_Noted, nargs=0, const=True, help="the code [[N,k,(N-k)/2+1]]_Q")
    add_one("--stabilizers", metavar="FILE", help="your own state or code: (x|z) or Paulis")
    add_one("--graph", metavar="FILE", help="the adjacency matrix of your own graph state")
    add_one("--generator", metavar="FILE", help="your own MDS matrix")
    summary = "what that matrix is (default: generator)"
    add("--kind", choices=MATRIX_KINDS, default="generator", help=summary)
    _field_options(add)
    return sub.add_argument


def _extraction_option(add: Any) -> None:
    summary = "the syndrome circuit; flag is fault tolerant (default: bare)"
    add("--extraction", choices=EXTRACTIONS, default="bare", help=summary)


def _memory_options(add: Any) -> None:
    _extraction_option(add)
    add("--noise", choices=NOISES, help="default: depolarizing for a code, circuit for a circuit")
    add("--bias", type=float, help="of --noise biased (default: 10)")
    add("--rounds", type=_whole, default=1, help="of syndrome measurement (default: 1)")
    add("--ancillas", type=_whole, default=1, help="of the syndrome circuit (default: 1)")


def _output_options(add: Any, format: str) -> None:
    add("--format", choices=FORMATS, default=format, help=f"default: {format}")
    add("-o", "--output", metavar="FILE", help="default: standard output")


def _verify_options(add: Any) -> None:
    summary = "default: Cirq and Aer where they are quick, else the fast sampler"
    add("--backend", choices=VERIFY_BACKENDS, default="auto", help=summary)
    _extraction_option(add)
    add("--program", metavar="FILE", help="protect this circuit, and inject its single faults")
    add("--all", action="store_true", help="try every one-qudit Pauli error, or every fault")
    add("--seed", type=_whole, default=0, help="default: 0")
    add("--quiet", action="store_true", help="show no progress")


def _sweep_options(add: Any) -> None:
    summary = "noise strengths (default: 0.01 to 0.2 for a code; a circuit's own noise)"
    add("-p", "--p", type=float, nargs="+", action="extend", help=summary)
    repeatable = {"action": "append", "default": []}
    add("--code", type=_whole, nargs=2, metavar=("N", "Q"), help="a further code", **repeatable)
    add("--also", metavar="FILE", help="a further circuit, such as the bare one", **repeatable)
    _memory_options(add)
    add("--decoder", choices=DECODERS, help="default: the best that fits; spacetime with flags")
    summary = "keep the shots in which no detector fired, or those of at least this confidence"
    add("--postselect", metavar="CONFIDENCE", type=float, nargs="?", const=True, help=summary)
    add("--shots", type=_whole, default=100_000, help="for each point (default: 1e5)")
    add("--max-errors", type=_whole, help="end a point after this many errors")
    add("--seed", type=_whole, default=0, help="default: 0")
    add("-o", "--output", metavar="FILE", help="the CSV file to write, or to go on with")
    add("--plot", metavar="FILE", help="save a picture, as PNG, SVG or PDF")
    add("--workers", type=_whole, help="processes (default: one for each core)")
    add("--dask", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    add("--quiet", action="store_true", help="show no progress")


def _decode_options(add: Any) -> None:
    add("n", metavar="CIRCUIT", help="the circuit that was run: JSON, .stim, or text")
    add("q", metavar="Q", type=_whole, nargs="?", help="levels of a qudit, for a circuit as text")
    add("records", metavar="RECORDS", help="CSV with headings such as m_0, or Stim's 01 format")
    add("-p", "--p", type=float, help="the strength of the noise to expect, besides the circuit's")
    add("--noise", choices=["circuit", "circuit-no-idle"], help="default: circuit")
    _field_options(add)
    add("-o", "--output", metavar="FILE", help="the CSV file to write (default: standard output)")
    add("--quiet", action="store_true", help="show no progress")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ame-circuits", description="Qudit error correction as circuits.")
    parser.add_argument("--version", action="version", version=__version__)
    command = functools.partial(_command, parser.add_subparsers(dest="command", required=True))
    code, either = "a saved code", "a circuit's file, or a saved code"

    sub = command(verify, "simulate the circuits and confirm that errors are corrected")
    _verify_options(_with_source(sub, code))

    add = _with_source(command(info, "print a code's parameters, or a circuit's sizes"), either)
    add("--json", action="store_true", help="print JSON, for programs")

    add = _with_source(command(export, "write a circuit in another tool's format"), either)
    add("--circuit", choices=CIRCUITS, default="preparation", help="default: preparation")
    _output_options(add, "text")
    add("-p", "--p", type=float, help="the noise strength of a file or of --circuit memory")
    _memory_options(add)

    add = _with_source(command(protect, "encode a program, so that it tolerates faults"), code)
    add("--program", metavar="FILE", required=True, help="the circuit: JSON, .stim, or text")
    _output_options(add, "json")

    sub = command(sweep, "sample logical error rates of codes or circuits over noise strengths")
    _sweep_options(_with_source(sub, either))

    _decode_options(command(decode, "turn measured records into corrected outcomes").add_argument)

    sub = command(table, "show which AME states exist, and which are built here")
    sub.add_argument("n", metavar="N", type=_whole, nargs="?", help="only this number of qudits")
    sub.add_argument("q", metavar="Q", type=_whole, nargs="?", help="only this dimension")
    add = sub.add_mutually_exclusive_group().add_argument
    add("--long", action="store_true", help="a line for each size, with its source")
    add("--json", action="store_true", help="print JSON, for programs")
    return parser
