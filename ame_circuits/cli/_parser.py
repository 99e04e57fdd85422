"""The command's arguments."""

import argparse
import warnings
from decimal import Decimal, InvalidOperation
from typing import Any, NoReturn

from ame_circuits import __version__
from ame_circuits.algebra._mds import MATRIX_KINDS
from ame_circuits.builders._syndrome import EXTRACTIONS
from ame_circuits.cli._commands import CIRCUITS, NOISES
from ame_circuits.cli._output import show
from ame_circuits.experiments._subjects import DECODERS
from ame_circuits.exporting._export import FORMATS
from ame_circuits.verification._verify import VERIFY_BACKENDS


class _Noted(argparse.Action):
    """Stores a value, and notes in `given` that it is no default."""

    def __call__(self, parser: Any, namespace: Any, value: Any, option: str | None = None) -> None:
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


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ame-circuits", description="Qudit error correction as circuits.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> Any:
        sub = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        sub.add_argument("n", metavar="N", type=_whole, help="number of qudits")
        sub.add_argument("q", metavar="Q", type=_whole, help="levels of a qudit, a prime power")
        group = sub.add_argument_group("the code")
        add, add_file = group.add_argument, group.add_mutually_exclusive_group().add_argument
        add("-k", "--k", type=_whole, help="logical qudits, 1 (default) or 2")
        add(
            "--pauli",
            metavar="M",
            action="append",
            help='your own M, as "I I X Z I Z"; repeat for more logical qudits',
        )
        add_file("--stabilizers", metavar="FILE", help="your own state or code: (x|z) or Paulis")
        add_file("--graph", metavar="FILE", help="the adjacency matrix of your own graph state")
        add_file("--generator", metavar="FILE", help="your own MDS matrix")
        add(
            "--kind",
            choices=MATRIX_KINDS,
            default="generator",
            help="what that matrix is (default: generator)",
        )
        add(
            "--primitive-element",
            metavar="G",
            type=_polynomial,
            help="of the field, if not the default",
        )
        add(
            "--irreducible-poly",
            metavar="POLY",
            type=_polynomial,
            help='the field\'s modulus, as "x^3+x^2+1"',
        )
        return sub.add_argument

    def extraction_option(add: Any) -> None:
        summary = "the syndrome circuit; flag is fault tolerant (default: bare)"
        add("--extraction", choices=EXTRACTIONS, default="bare", help=summary)

    def noise_options(add: Any) -> None:
        extraction_option(add)
        add("--noise", choices=NOISES, default="depolarizing", help="default: depolarizing")
        add("--bias", type=float, help="of --noise biased (default: 10)")
        add("--rounds", type=_whole, default=1, help="of syndrome measurement (default: 1)")
        add("--ancillas", type=_whole, default=1, help="of the syndrome circuit (default: 1)")

    add = command("verify", "simulate the circuits and confirm that errors are corrected")
    add(
        "--backend",
        choices=VERIFY_BACKENDS,
        default="auto",
        help="default: Cirq and Aer where they are quick, else the fast sampler",
    )
    extraction_option(add)
    add("--all", action="store_true", help="try every one-qudit Pauli error, or every fault")
    add("--seed", type=_whole, default=0, help="default: 0")
    add("--quiet", action="store_true", help="show no progress")

    add = command("info", "print the code's parameters, operators and circuit sizes")
    add("--json", action="store_true", help="print JSON, for programs")

    add = command("export", "write a circuit in another tool's format")
    add("--circuit", choices=CIRCUITS, default="preparation", help="default: preparation")
    add("--format", choices=FORMATS, default="text", help="default: text")
    add("-o", "--output", metavar="FILE", help="default: standard output")
    add("-p", "--p", type=float, help="the noise strength of --circuit memory (default: none)")
    noise_options(add)

    add = command("sweep", "sample logical error rates over codes and noise strengths")
    add(
        "-p",
        "--p",
        type=float,
        nargs="+",
        action="extend",
        help="noise strengths (default: 0.01 to 0.2)",
    )
    add(
        "--code",
        type=_whole,
        nargs=2,
        metavar=("N", "Q"),
        action="append",
        default=[],
        help="a further code; repeatable",
    )
    noise_options(add)
    add("--decoder", choices=DECODERS, help="default: the best that fits; spacetime with flags")
    add("--shots", type=_whole, default=100_000, help="for each point (default: 1e5)")
    add("--max-errors", type=_whole, help="end a point after this many errors")
    add("--seed", type=_whole, default=0, help="default: 0")
    add("-o", "--output", metavar="FILE", help="the CSV file to write, or to go on with")
    add("--plot", metavar="FILE", help="save a picture, as PNG, SVG or PDF")
    add("--workers", type=_whole, help="processes (default: one for each core)")
    add("--dask", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    add("--quiet", action="store_true", help="show no progress")

    summary = "show which AME states exist, and which are built here"
    sub = commands.add_parser("table", help=summary, description=f"S{summary[1:]}.")
    sub.add_argument("n", metavar="N", type=_whole, nargs="?", help="only this number of qudits")
    sub.add_argument("q", metavar="Q", type=_whole, nargs="?", help="only this dimension")
    add = sub.add_mutually_exclusive_group().add_argument
    add("--long", action="store_true", help="a line for each size, with its source")
    add("--json", action="store_true", help="print JSON, for programs")
    return parser
