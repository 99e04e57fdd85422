"""The state, code or circuit that the arguments name."""

import warnings
from argparse import Namespace
from collections.abc import Iterable

import ame_circuits as ame
from ame_circuits.algebra._field import as_field, field_of
from ame_circuits.algebra._linear import rank
from ame_circuits.cli._stored import given_field, read_stored
from ame_circuits.exporting._saved import Saved
from ame_circuits.formats._matrix_text import field_and_matrix

FILE_OPTIONS = ("generator", "stabilizers", "graph")
_CODE_OPTIONS = ("k", "pauli", "code", "extraction", "rounds", "ancillas", "decoder", "circuit")


def no_effect(args: Namespace, option: str, reason: str) -> None:
    if option in args.given:
        warnings.warn(f"--{option.replace('_', '-')} has no effect {reason}", stacklevel=2)


def input_files(args: Namespace) -> list[str | None]:
    named = [getattr(args, option, None) for option in (*FILE_OPTIONS, "n", "program", "records")]
    return [path for path in [*named, *getattr(args, "also", ())] if isinstance(path, str)]


def refuse(args: Namespace, options: Iterable[str], reason: str) -> None:
    for option in options:
        if option in args.given:
            raise ValueError(f"--{option.replace('_', '-')} {reason}")


def source(args: Namespace) -> Saved:
    if isinstance(args.n, int):
        return _built(args)
    refuse(args, (*FILE_OPTIONS, "kind", "mds"), f"needs N and Q in place of {args.n}")
    value = read_stored(args.n, given_field(args))
    if isinstance(value, ame.Circuit):
        refuse(args, _CODE_OPTIONS, f"is for a code, but {args.n} is a circuit")
    return value


def _built(args: Namespace) -> ame.AMEState | ame.StabilizerCode:
    """A state, unless --mds is given or a file has too few stabilizers for one."""
    if args.q is None:
        raise ValueError("Q is required after N")
    option = next((name for name in FILE_OPTIONS if getattr(args, name) is not None), None)
    if option != "generator" and args.kind != "generator":
        raise ValueError("--kind describes the matrix of --generator, which is missing")
    if option != "generator":
        no_effect(args, "kind", "without --generator")
    if option is None:
        own = {name: getattr(args, name) for name in ("irreducible_poly", "primitive_element")}
        if args.mds:
            return ame.mds_code(args.n, 1 if args.k is None else args.k, args.q, **own)
        return ame.ame_state(args.n, args.q, **own)
    path, kind = getattr(args, option), args.kind if option == "generator" else option
    field, matrix = field_and_matrix(path, args.q, kind, args.irreducible_poly)
    field = as_field(args.q, field.irreducible_poly, args.primitive_element)
    rows, columns = matrix.shape
    if args.n != {"block": rows + columns, "stabilizers": columns // 2}.get(kind, columns):
        is_block = option == "generator" and rows + columns == args.n
        raise ValueError(
            f"N is {args.n}, but the matrix in {path} is {rows} x {columns}"
            + "; if it is the A of [I|A], add --kind block" * is_block
            + f", for {columns // 2} qudits" * (kind == "stabilizers")
        )
    if args.command != "info":
        no_effect(args, "primitive_element", "on the entries of a file")
    if kind == "graph":
        return ame.state_from_graph(matrix, field)
    if kind != "stabilizers":
        return ame.state_from_generator(matrix, field, kind=kind)
    if rank(field, matrix) >= args.n:
        return ame.state_from_stabilizers(matrix, field)
    return ame.code_from_stabilizers(matrix, field)


def code_of(value: Saved, args: Namespace) -> ame.StabilizerCode:
    if isinstance(value, ame.Circuit):
        raise ValueError(f"{args.n} is a circuit; give the code first, and --program {args.n}")
    if isinstance(value, ame.AMEState):
        return ame.code_from_state(value, args.pauli, k=args.k)
    if args.pauli:
        raise ValueError(f"--pauli needs a state, but {value} is already a code")
    if args.k not in (None, value.k):
        raise ValueError(f"-k is {args.k}, but the code {value} has k = {value.k}")
    return value


def further_codes(first: ame.StabilizerCode, args: Namespace) -> list[ame.StabilizerCode]:
    """Those of --code. They share -k and --mds, and the first one's field if Q is the same."""
    codes, k = [], args.k or 1
    for n, q in args.code:
        field = field_of(first) if q == first.q else q
        codes.append(ame.mds_code(n, k, field) if args.mds else ame.ame_code(n, field, k))
    if any(code.q != first.q for code in codes):
        for option in ("irreducible_poly", "primitive_element"):
            no_effect(args, option, "on a --code with another Q")
    if codes:
        no_effect(args, "pauli", "on a --code")
    return codes
