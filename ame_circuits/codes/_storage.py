"""States and codes as versioned JSON; the format is in docs/reference/files.md."""

from typing import Any

import numpy as np

from ame_circuits.algebra._field import Field, as_field, field_of
from ame_circuits.codes._code import (
    StabilizerCode,
    as_code,
    logical_x_of,
    logical_z_of,
    operators_of,
    origin_of,
)
from ame_circuits.codes._construct import code_from_state
from ame_circuits.codes._shorten import shortened_code
from ame_circuits.states._codewords import state_from_codewords
from ame_circuits.states._construct import ame_state, state_from_generator
from ame_circuits.states._fieldless import FieldlessState, fieldless_entries
from ame_circuits.states._state import (
    AMEState,
    generator_of,
    phases_of,
    stabilizers_of,
    state_expression,
)
from ame_circuits.support._checks import Array

_STATE, _CODE = "ame-circuits/state", "ame-circuits/code"
_NEWEST = {_STATE: 3, _CODE: 2}  # each value is written in the first version that can hold it
_INPUTS = {"q", "irreducible_poly", "primitive_element", "generator", "operators", "shortened"}


def field_to_dict(field: Field) -> dict[str, Any]:
    modulus = field.irreducible_poly
    return {"q": field.q, "irreducible_poly": modulus, "primitive_element": field.primitive}


def field_from_dict(data: dict[str, Any]) -> Field:
    return as_field(data["q"], data["irreducible_poly"], data["primitive_element"])


def to_dict(value: AMEState | StabilizerCode) -> dict[str, Any]:
    if isinstance(value, FieldlessState):
        return {"format": _STATE, "version": 3, **fieldless_entries(value)}
    field = field_to_dict(field_of(value if isinstance(value, AMEState) else as_code(value)))
    if isinstance(value, AMEState):
        if value.has_generator:
            generator = generator_of(value).tolist()
            return {"format": _STATE, "version": 1, **field, "generator": generator}
        rows = {"stabilizers": stabilizers_of(value).tolist(), **_if_any(phases=phases_of(value))}
        return {"format": _STATE, "version": 2, **field, **rows}
    header = {"format": _CODE, "version": 2, **field}
    if (origin := origin_of(value)) is None:
        return {**header, "n": value.n, "k": value.k, **operators_to_dict(value)}
    source = to_dict(origin.source)
    return {
        **({**source, "format": _CODE} if source["version"] == 1 else {**header, "source": source}),
        "operators": origin.operators.tolist(),
        "shortened": list(origin.shortened),
        **_derived(value),
    }


def _if_any(**arrays: Array) -> dict[str, list[int]]:
    return {key: array.tolist() for key, array in arrays.items() if array.any()}


def operators_to_dict(code: StabilizerCode) -> dict[str, Any]:
    return {
        "stabilizers": stabilizers_of(code).tolist(),
        "logical_x": logical_x_of(code).tolist(),
        "logical_z": logical_z_of(code).tolist(),
        **_if_any(phases=phases_of(code), logical_phases=operators_of(code).logical_phases),
    }


def _derived(code: StabilizerCode) -> dict[str, Any]:
    return {"n": code.n, "k": code.k, "distance": code.distance, **operators_to_dict(code)}


def from_dict(data: Any) -> AMEState | StabilizerCode:
    if not isinstance(data, dict) or data.get("format") not in (_STATE, _CODE):
        raise ValueError(f'this is no saved state or code: "format" must be {_STATE} or {_CODE}')
    require_version(data.get("version"), _NEWEST[data["format"]])
    try:
        value = _restored(data)
        again = to_dict(value)
        # Version 1 has always passed over keys of the user's own, and takes any generator.
        compared = again.keys() | data.keys() if data["version"] > 1 else again.keys() - _INPUTS
        for key in sorted(compared - {"version"}):
            if key not in again:
                raise ValueError(f'the entry "{key}" is unknown, or does not belong with the rest')
            if not np.array_equal(data[key], again[key]):
                raise ValueError(f'"{key}" does not follow from the rest; was the file edited?')
    except KeyError as error:
        raise ValueError(f"the entry {error} is missing") from None
    return value


def _restored(data: dict[str, Any]) -> AMEState | StabilizerCode:
    if data["version"] == 3:
        if "codewords" in data:
            return state_from_codewords(data["codewords"], data["q"])
        return ame_state(data["n"], data["q"])
    field = field_from_dict(data)
    value: Any
    if data["version"] == 1:
        value = state_from_generator(data["generator"], field)
    elif data["format"] == _STATE:
        value = AMEState(data["stabilizers"], field, phases=data.get("phases"))
    elif "source" in data:
        value = from_dict(data["source"])
    else:
        names = ("logical_x", "logical_z", "phases", "logical_phases")
        rows = data["stabilizers"] or np.zeros((0, *np.shape(data["logical_x"])[1:]))
        return StabilizerCode(rows, field, **{name: data.get(name) for name in names})
    if data["format"] == _STATE:
        return value
    if data["operators"]:
        value = code_from_state(value, data["operators"])
    for site in data["shortened"]:
        value = shortened_code(value, site)
    return as_code(value)


def require_version(version: Any, newest: int) -> None:
    if isinstance(version, str):
        raise ValueError(f"the format version must be a number, but it is the text {version!r:.20}")
    if isinstance(version, bool) or version not in range(1, newest + 1):
        raise ValueError(
            f"the format version is {version!r:.20}, and this release reads up to {newest}; "
            "a newer ame-circuits may read it"
        )


def expression(value: AMEState | StabilizerCode) -> str:
    """Python source that builds the value again."""
    if isinstance(value, AMEState):
        return state_expression(value)
    if (origin := origin_of(value)) is None:
        entries = operators_to_dict(value)
        rows = entries.pop("stabilizers") or [[0] * 2 * value.n]
        keywords = "".join(f", {key}={entry}" for key, entry in entries.items())
        return f"ame_circuits.code_from_stabilizers({rows}, {field_of(value).arguments}{keywords})"
    source = expression(origin.source)
    if len(origin.operators):
        source = f"ame_circuits.code_from_state({source}, {origin.operators.tolist()})"
    for site in origin.shortened:
        source = f"ame_circuits.shortened_code({source}, {site})"
    return source
