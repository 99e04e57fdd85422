"""A circuit as an SVG picture, made with no plotting library."""

from __future__ import annotations

import html
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from ame_circuits.circuits._factor_gates import FactorGate
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    Detector,
    FeedForward,
    Measure,
    Noise,
    Observable,
    Primitive,
    Record,
    Tick,
    describe,
)
from ame_circuits.circuits._records import records_read
from ame_circuits.circuits._schedule import Timeline
from ame_circuits.circuits._spread import Spread

# More than this is unreadable on a screen, and makes a notebook's file large.
MAX_WIRES, MAX_COLUMNS, MAX_OPERATIONS, MAX_CAPTIONS = 40, 120, 2000, 12
_ROW, _LETTER, _MARGIN = 38, 7, 44  # pixels
_INK, _FAULT, _NOISE = "#222", "#d62728", "#e69f00"
_LABELS = {"reset": "|0>", "idle": "idle", "unitary": "U", "leakage_check": "leak?"}


class Diagram(str):
    """The text of an SVG file, which a notebook shows as the picture."""

    def _repr_svg_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return "<Diagram of a circuit, as the text of an SVG file>"


def diagram(operations: Sequence[Primitive], width: int, spread: Spread | None) -> Diagram:
    first = operations[:MAX_OPERATIONS]
    errors = spread.errors if spread else {}
    used = {wire for op in first for wire in op.qudits}.union(*errors.values())
    wires = list(range(width)) if width <= MAX_WIRES else sorted(used)[:MAX_WIRES]
    picture = _Picture(first, wires, spread)
    stated = [t for t, op in enumerate(operations) if isinstance(op, Detector | Observable)]
    captions = []
    if hidden := len(operations) - len({*stated, *picture.columns}):
        captions.append(
            (f"{hidden} more operations are not drawn; print the circuit for all", _INK)
        )
    if spread and spread.line not in picture.columns:
        captions.append((f"the fault at line {spread.line} is outside the picture", _FAULT))
    if len(wires) < width:
        captions.append((f"{len(wires)} of {width} wires are drawn", _INK))
    shifts = spread.shifts if spread else {}
    for t in sorted(stated, key=lambda t: t not in shifts)[:MAX_CAPTIONS]:
        text = _shortened(describe(operations[t]), 90)
        captions.append((f"{text}: +{shifts[t]}", _FAULT) if t in shifts else (text, _INK))
    if len(stated) > MAX_CAPTIONS:
        captions.append((f"and {len(stated) - MAX_CAPTIONS} more detectors and observables", _INK))
    return Diagram(picture.svg(captions))


class _Picture:
    """Each operation stands in the first column where the rows that it crosses are free."""

    def __init__(self, ops: Sequence[Primitive], wires: list[int], spread: Spread | None) -> None:
        self.operations, self.spread = ops, spread or Spread(-1, {}, {})
        self.y = {wire: _ROW * (row + 1) - 8 for row, wire in enumerate(wires)}
        self.columns: dict[int, int] = {}
        timeline, measured, widths = Timeline(), dict[Record, int](), [22] * MAX_COLUMNS
        for t, op in enumerate(ops):
            errors = self.spread.errors.get(t, {})
            shown = [wire for wire in (*op.qudits, *errors) if wire in self.y]
            if isinstance(op, Tick):
                timeline.barrier()
                shown = wires
            if not shown:
                continue
            ready = max((measured.get(record, 0) for record in records_read(op)), default=0)
            column = timeline.place([w for w in wires if min(shown) <= w <= max(shown)], 1, ready)
            if isinstance(op, Measure):
                measured[op.key, op.index] = column + 1
            if column < MAX_COLUMNS and all(wire in self.y for wire in op.qudits):
                self.columns[t] = column
                longest = max(map(len, [*self._labels(t), ""]))
                room = _LETTER * max(map(len, [*errors.values(), ""]))
                widths[column] = max(widths[column], _LETTER * longest + 20 + 2 * room)
        widths = widths[: max(self.columns.values(), default=0) + 1]
        edges = list(itertools.accumulate(widths, initial=_MARGIN))
        self.x = {t: edges[column] + widths[column] // 2 for t, column in self.columns.items()}
        self.right = edges[-1] + 20

    def _labels(self, t: int) -> list[str]:
        """The text of the box on each of the operation's qudits. Without text it is a dot."""
        op = self.operations[t]
        if isinstance(op, Gate):
            if op.kind.controls and not isinstance(op, FactorGate):
                return ["", Gate(op.kind.controls, (), op.value).label]
            return [""] * (len(op.qudits) - 1) + [op.label]
        if isinstance(op, Measure):
            shift = f" +{self.spread.shifts[t]}" if t in self.spread.shifts else ""
            return [f"{_shortened(op.key, 12)}_{op.index}{shift}"]
        if isinstance(op, FeedForward):
            factor, (key, index) = f"{op.value}*" * (op.value != 1), op.record
            return [f"{op.pauli.upper()}({factor}{_shortened(key, 12)}_{index})"]
        return ["" if isinstance(op, Noise) else _LABELS.get(op.name, "recover")] * len(op.qudits)

    def svg(self, captions: list[tuple[str, str]]) -> str:
        bottom = _ROW * (len(self.y) + 1) - 16
        parts = [_tag("rect", width="100%", height="100%", fill="white")]
        for wire, y in self.y.items():
            parts += _text(wire, _MARGIN - 12, y, _INK, "end"), _line(_MARGIN - 6, y, self.right, y)
        parts += self._errors()
        for t in self.columns:
            title = _tag("title", html.escape(f"line {t}: {describe(self.operations[t]):.200}"))
            parts.append(_tag("g", title + "".join(self._operation(t, bottom))))
        for row, (text, colour) in enumerate(captions):
            parts.append(_text(text, 12, bottom + 12 + 17 * row, colour, "start"))
        width = max([self.right + 8, *(24 + _LETTER * len(text) for text, _ in captions)])
        height = bottom + 8 + 17 * len(captions)
        style = {"font_family": "monospace", "font_size": 11.5}
        size = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
        return _tag("svg", "\n".join(parts), xmlns="http://www.w3.org/2000/svg", **size, **style)

    def _operation(self, t: int, bottom: int) -> Iterator[str]:
        op, x = self.operations[t], self.x[t]
        rows = [self.y[wire] for wire in op.qudits]
        colour = _NOISE if isinstance(op, Noise) else _FAULT if t in self.spread.shifts else _INK
        if isinstance(op, Tick):
            yield _line(x, 8, x, bottom, "#999", stroke_dasharray="4 4")
        elif len(rows) > 1:
            yield _line(x, min(rows), x, max(rows), colour)
        for y, label in zip(rows, self._labels(t), strict=True):
            if not label:
                yield _tag("circle", cx=x, cy=y, r=4, fill=colour)
                continue
            half, reads = _half_width(label), isinstance(op, Measure)
            box = {"x": x - half, "y": y - 10, "width": 2 * half, "height": 20, "rx": 9 * reads}
            yield _tag("rect", **box, fill="#e8eef7" if reads else "white", stroke=colour)
            yield _text(label, x, y, colour, "middle")

    def _errors(self) -> Iterator[str]:
        """A wire is red while it carries an error, which is named wherever it changes."""
        ends = dict.fromkeys(self.y, self.right)
        for t in reversed(self.columns):
            labels = dict(zip(self.operations[t].qudits, self._labels(t), strict=True))
            for wire, pauli in self.spread.errors.get(t, {}).items():
                if wire in self.y and pauli != "I":
                    x, y = self.x[t], self.y[wire]
                    yield _line(x, y, ends[wire], y, _FAULT, stroke_width=3)
                    x += _half_width(labels.get(wire, "")) + 2
                    yield _text(pauli, x, y - 11, _FAULT, "start")
                    if t == self.spread.line:
                        yield _tag("path", d=f"M{x + 3} {y - 6}l6 6l-6 6l-6 -6z", fill=_FAULT)
                ends[wire] = self.x[t]


def _half_width(label: str) -> int:
    return (_LETTER * len(label) + 12) // 2


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length // 2]}..{text[2 - length // 2 :]}"


def _tag(name: str, inner: str = "", /, **attributes: Any) -> str:
    listed = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f"<{name}{listed}>{inner}</{name}>"


def _line(x1: int, y1: int, x2: int, y2: int, colour: str = _INK, **style: Any) -> str:
    return _tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, **style)


def _text(text: object, x: int, y: int, colour: str, anchor: str) -> str:
    return _tag("text", html.escape(str(text)), x=x, y=y + 4, fill=colour, text_anchor=anchor)
