"""The file that stands in place of N: a circuit, ours or Stim's, or a saved state or code."""

from argparse import Namespace
from pathlib import Path

import ame_circuits as ame
from ame_circuits.algebra._field import Field, as_field, field_of
from ame_circuits.exporting._saved import MAX_JSON_BYTES, Saved, from_text
from ame_circuits.support._checks import import_extra
from ame_circuits.support._files import read_text


def given_field(args: Namespace) -> Field | int | None:
    """A field where the options choose one, and else Q alone, which any field of its size fits."""
    if args.given & {"irreducible_poly", "primitive_element"}:
        if args.q is None:
            raise ValueError("--irreducible-poly and --primitive-element need Q after the file")
        return as_field(args.q, args.irreducible_poly, args.primitive_element)
    return args.q  # type: ignore[no-any-return]


def read_stored(path: str, field: Field | int | None) -> Saved:
    """JSON is what `save` wrote. Other text is Stim's by its ending, or else ours over `field`."""
    text = read_text(path, MAX_JSON_BYTES)
    is_json = text.lstrip().startswith("{") or Path(path).suffix.lower() == ".json"
    value = from_text(text, path) if is_json else _parsed(text, path, field)
    if field not in (None, value.q, field_of(value)):
        wanted = field if isinstance(field, Field) else f"Q = {field}"
        raise ValueError(f"{path} is over {field_of(value)}, which does not fit {wanted}")
    return value


def read_circuit(path: str, field: Field | int | None) -> ame.Circuit:
    value = read_stored(path, field)
    if not isinstance(value, ame.Circuit):
        raise ValueError(f"{path} must hold a circuit, but holds {value}")
    return value


def _parsed(text: str, path: str, field: Field | int | None) -> ame.Circuit:
    try:
        if Path(path).suffix.lower() == ".stim":
            stim = import_extra("stim", "stim")
            from ame_circuits.stim import from_stim

            circuit = from_stim(stim.Circuit(text))
        elif field is None:
            raise ValueError(
                "a circuit as text does not say its dimension; give Q after the file's name, or "
                "if it is Stim's, end that name in .stim"
            )
        else:
            circuit = ame.parse_circuit(text, field)
    except (ValueError, IndexError) as error:  # Stim raises both
        raise ValueError(f"{path}: {error}") from None
    if not len(circuit):
        raise ValueError(f"{path} holds no operation")
    return circuit
