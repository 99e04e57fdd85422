"""The subcommands that describe and confirm. Each calls the library and prints."""

import json
from argparse import Namespace
from typing import TypeGuard

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.cli._output import compile_notice, show, wants_progress
from ame_circuits.cli._printing import circuit_lines, grid_lines, info_lines, row_line, state_lines
from ame_circuits.cli._source import code_of, no_effect, refuse, source
from ame_circuits.cli._stored import read_circuit
from ame_circuits.exporting._description import circuit_description, description, state_description
from ame_circuits.states._fieldless import FieldlessState


def _has_no_code(value: object, args: Namespace) -> TypeGuard[ame.AMEState]:
    """With an option that needs a code, making one refuses such a state and says why."""
    return isinstance(value, FieldlessState) and not args.given & {"k", "pauli", "program"}


def verify(args: Namespace) -> int:
    options = {"backend": args.backend, "all_errors": args.all, "seed": args.seed}
    value = source(args)
    if _has_no_code(value, args):
        no_effect(args, "seed", "on a state, whose checks are not random")
    else:
        value = code_of(value, args)
    if args.program is not None:
        refuse(args, ["extraction"], "does not apply to a program, whose checks are all flagged")
        options["program"] = read_circuit(args.program, field_of(value))
    with compile_notice(args.quiet):
        progress = wants_progress(args.quiet)
        report = ame.verify(value, extraction=args.extraction, progress=progress, **options)
    show(report)
    return 0 if report.passed else 1


def info(args: Namespace) -> int:
    value = source(args)
    if isinstance(value, ame.Circuit):
        data = circuit_description(value)
        lines = circuit_lines(value, data)
    elif _has_no_code(value, args):
        data = state_description(value)
        lines = state_lines(value, data)
    else:
        code = code_of(value, args)
        data = description(code)
        lines = info_lines(code, data)
    show(*([json.dumps(data)] if args.json else lines))
    return 0


def table(args: Namespace) -> int:
    everything = ame.ame_table()
    rows = [r for r in everything if args.n in (None, r.n) and args.q in (None, r.dimension)]
    if not rows:
        last = everything[-1]
        raise ValueError(f"the table has N from 2 to {last.n}, and Q from 2 to {last.dimension}")
    if args.json:
        data = [row._asdict() for row in rows]
        show(json.dumps({"format": "ame-circuits/table", "version": 1, "rows": data}))
    else:
        show(*(map(row_line, rows) if args.long or args.n is not None else grid_lines(rows)))
    return 0
