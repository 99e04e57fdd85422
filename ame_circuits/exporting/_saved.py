"""States, codes and circuits as versioned JSON; the formats are in docs/reference/files.md."""

import json
from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._text import circuit_text, parse_circuit, widened
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.codes._storage import (
    field_from_dict,
    field_to_dict,
    from_dict,
    require_version,
    to_dict,
)
from ame_circuits.states._state import AMEState
from ame_circuits.support._checks import type_name
from ame_circuits.support._files import PathLike, read_text, write_whole

MAX_JSON_BYTES = 2**28
_CIRCUIT, _CIRCUIT_VERSION = "ame-circuits/circuit", 1
_FORMATS = ("ame-circuits/state", "ame-circuits/code", _CIRCUIT)

Saved = AMEState | StabilizerCode | Circuit


def save(value: Saved, path: PathLike) -> None:
    """Write a state, a code or a circuit as JSON with its field, whole or not at all.

    A circuit is stored as its text, so it may hold only what `parse_circuit` reads.

    >>> import ame_circuits as ame, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ame.save(ame.ame_code(6, 5), pathlib.Path(folder, "code.json"))
    ...     print(ame.load(pathlib.Path(folder, "code.json")))
    [[6,1,3]]_5
    """
    write_whole(path, saved_text(value))


def saved_text(value: Saved) -> str:
    if not isinstance(value, Saved):
        raise TypeError(
            f"value must be a state, a code or a circuit of ours, got {type_name(value)}"
        )
    data = _circuit_to_dict(value) if isinstance(value, Circuit) else to_dict(value)
    texts = {key: json.dumps(v, indent=2 if key == "lines" else None) for key, v in data.items()}
    return (
        "{\n" + ",\n".join(f" {json.dumps(key)}: {text}" for key, text in texts.items()) + "\n}\n"
    )


def load(path: PathLike) -> Any:
    """The state, code or circuit that `save` wrote. All of it is checked again, a distance too.

    >>> import ame_circuits as ame, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ame.save(ame.ame_state(4, 3), pathlib.Path(folder, "state.json"))
    ...     ame.load(pathlib.Path(folder, "state.json")) == ame.ame_state(4, 3)
    True
    """
    return from_text(read_text(path, MAX_JSON_BYTES), path)


def from_text(text: str, path: PathLike) -> Saved:
    try:
        data = json.loads(text, object_pairs_hook=_each_key_once)
        if not isinstance(data, dict) or not str(data.get("format")).startswith("ame-circuits/"):
            raise ValueError(
                "save did not write this, as it is no saved state or code, nor a circuit: "
                f'"format" must be one of {_FORMATS}'
            )
        return _circuit_from_dict(data) if data["format"] == _CIRCUIT else from_dict(data)
    except json.JSONDecodeError as error:
        raise ValueError(f"{path}: line {error.lineno}: not valid JSON: {error.msg}") from None
    except KeyError as error:
        raise ValueError(f"{path}: the entry {error} is missing") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    for key, value in pairs:
        if data[key] is not value and data[key] != value:
            raise ValueError(f'the entry "{key}" is given twice')
    return data


def _circuit_to_dict(circuit: Circuit) -> dict[str, Any]:
    return {
        "format": _CIRCUIT,
        "version": _CIRCUIT_VERSION,
        **field_to_dict(field_of(circuit)),
        "num_qudits": circuit.num_qudits,
        "lines": circuit_text(circuit).splitlines(),
    }


def _circuit_from_dict(data: dict[str, Any]) -> Circuit:
    require_version(data.get("version"), _CIRCUIT_VERSION)
    field, lines = field_from_dict(data), data["lines"]
    if unknown := data.keys() - {"format", "version", *field_to_dict(field), "num_qudits", "lines"}:
        raise ValueError(f'the entry "{min(unknown)}" is unknown')
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        raise ValueError('"lines" must be a list of texts, one for each operation')
    try:
        circuit = parse_circuit("\n".join(lines), field)
    except ValueError as error:
        raise ValueError(f'in "lines", {error}') from None
    return widened(circuit, data["num_qudits"])
