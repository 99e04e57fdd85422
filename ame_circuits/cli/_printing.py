"""The text of `info` and `table`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._pauli import pauli_text
from ame_circuits.states._table import TABLE_SOURCE, AMETableRow

_MARKS = {"exists": "+", "does not exist": "-", "open": "?"}
_OPERATORS = {"stabilizers": "stabilizers", "logical X": "logical_x", "logical Z": "logical_z"}


def info_lines(code: ame.StabilizerCode, data: dict[str, Any]) -> Iterator[str]:
    bound = data["singleton_bound"]
    yield f"code: {code}, where the quantum Singleton bound allows distance {bound}"
    if data["distance"] is None:
        yield "distance: too costly to compute"
    if code.caveat:
        yield f"caveat: {code.caveat}"
    yield f"field: {field_of(code)}, primitive element {data['primitive_element']}"
    yield f"Reed-Solomon: {'yes' if data['reed_solomon'] else 'no'}"
    if data["closed_form"]:
        yield f"AME state: {data['closed_form']}"
    elif data.get("graph"):
        yield "AME state, up to one-qudit gates: the graph with the adjacency matrix"
        yield from ("  " + " ".join(map(str, row)) for row in data["graph"])
    for title, key in _OPERATORS.items():
        yield f"{title}:"
        yield from (f"  {pauli_text(np.array(row))}" for row in data[key])
    for key in ("phases", "logical_phases"):
        if any(data.get(key, ())):
            yield f"{key.replace('_', ' ')}: {' '.join(map(str, data[key]))}"
    yield from _size_table(data["circuits"])


def state_lines(state: ame.AMEState, data: dict[str, Any]) -> Iterator[str]:
    yield f"AME state: {state}"
    ending = "; each factor has its own" if len(state.factors) > 1 else ""
    yield f"no field and no stabilizers, so no code{ending}"
    yield from _size_table(data["circuits"])


def _size_table(circuits: dict[str, dict[str, int]]) -> Iterator[str]:
    headings = [key.replace("_qudit_", "-qudit ") for key in next(iter(circuits.values()))]
    yield "  ".join([f"{'circuit':11}", *headings])
    for name, sizes in circuits.items():
        cells = [str(size).rjust(len(h)) for size, h in zip(sizes.values(), headings, strict=True)]
        yield "  ".join([f"{name:11}", *cells])


def circuit_lines(circuit: ame.Circuit, data: dict[str, Any]) -> Iterator[str]:
    yield f"circuit: {data['qudits']} qudits over {field_of(circuit)}"
    yield f"depth: {data['depth']}, with {data['two_qudit_depth']} layers of two-qudit gates"
    for key in ("operations", "records", "outcomes"):
        yield f"{key}: " + (
            ", ".join(f"{size} {name}" for name, size in data[key].items()) or "none"
        )
    yield f"detectors: {data['detectors']}"


def grid_lines(rows: list[AMETableRow]) -> Iterator[str]:
    marks = {(row.n, row.dimension): "B" if row.built else _MARKS[row.status] for row in rows}
    sizes, dimensions = (sorted(set(axis)) for axis in zip(*marks, strict=True))
    yield "n \\ q" + "".join(f"{dimension:4}" for dimension in dimensions)
    for n in sizes:
        yield f"{n:5}" + "".join(f"{marks[n, dimension]:>4}" for dimension in dimensions)
    yield ""
    yield "B exists and is built here, + exists, - does not exist, ? open"
    yield f"{sum(row.built for row in rows)} of the {len(rows)} are built."
    yield f"After {TABLE_SOURCE}. --long gives each source and construction."


def row_line(row: AMETableRow) -> str:
    built = f", and is built here: {row.construction}" if row.built else ""
    return f"AME({row.n},{row.dimension}): {row.status}{built} ({row.source})"
