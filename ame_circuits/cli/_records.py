"""Files of measured records and of decoded outcomes; see docs/reference/files.md."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import ERASURE
from ame_circuits.circuits._readout import LEAKED, Readout
from ame_circuits.spacetime._decoder import Decoded
from ame_circuits.support._checks import Array
from ame_circuits.support._files import read_text

MAX_RECORD_BYTES = 2**28
_NO_ROW = re.compile(r'[\s,;|"]*|[\s|:]*---[\s|:-]*|```\w*')  # empty cells, a rule or a fence
_COMMENT = "# "  # a spreadsheet's #N/A is none; NumPy writes the headings as one
_NUMBER = re.compile(r"[+-]?[0-9]{1,9}(?:\.[0-9]{0,30}|,[0-9]{1,2})?(?:[eE][+-]?[0-9]{1,2})?")

_Lines = list[tuple[int, str]]


def read_records(path: str, circuit: Circuit) -> Readout:
    """The shots in a table with headings such as m_0, or in Stim's 01 format."""
    numbered = enumerate(read_text(path, MAX_RECORD_BYTES).split("\n"), 1)
    lines = [(number, line) for number, line in numbered if not _NO_ROW.fullmatch(line)]
    try:
        if not (rows := _without_comments(lines)):
            raise ValueError("it holds no shot")
        bits = circuit.q % 2 == 0 and re.fullmatch("[01]+", rows[0][1].strip())
        return _from_bits(rows, circuit) if bits else _from_table(lines, circuit)
    except (ValueError, csv.Error) as error:
        is_json = bool(lines) and re.match(r"\s*(?:\{|\[\s*(?:[\[{]|$))", lines[0][1])
        advice = "; records must be CSV or text, and this looks like JSON" if is_json else ""
        raise ValueError(f"{path}: {error}{advice}") from None


def _without_comments(lines: _Lines) -> _Lines:
    return [(number, line) for number, line in lines if not line.startswith(_COMMENT)]


def _from_bits(lines: _Lines, circuit: Circuit) -> Readout:
    from ame_circuits.stim import read_result

    measurements = circuit.count_ops().get("measure", 0)
    width = measurements * (circuit.q.bit_length() - 1) + circuit.keys.get(ERASURE, 0)
    rows = [line.strip() for _, line in lines]
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != width or row.strip("01"):
            raise ValueError(
                f"line {number} must be {width} bits, one for each measurement as `stim sample` "
                f"writes them, not detection events; got {len(row)} characters, {row!r:.30}"
            )
    bits = np.frombuffer("".join(rows).encode(), np.uint8).reshape(-1, width) == ord("1")
    return read_result(bits, circuit)


def _from_table(lines: _Lines, circuit: Circuit) -> Readout:
    names = _headings(circuit.keys)
    top, delimiter, header = _header(lines, names)
    columns = _columns(header, names, circuit)
    repeated, known, rows = _cells(lines[top][1], delimiter), dict[str, int](), []
    for number, line in _without_comments(lines[top + 1 :]):
        cells = _cells(line, delimiter)
        if cells == repeated:  # joined files repeat their headings
            continue
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise ValueError(f"line {number} has {len(cells)} cells, under {len(header)} headings")
        chosen = [cells[column] for column in columns]
        for cell in set(chosen) - known.keys():
            known[cell] = _level(cell, circuit.q, f"line {number}, {names[chosen.index(cell)]}")
        rows.append(np.array([known[cell] for cell in chosen], np.int16))
    if not rows:
        raise ValueError("it holds no shot")
    parts = np.split(np.array(rows), np.cumsum(list(circuit.keys.values()))[:-1], axis=1)
    return Readout(dict(zip(circuit.keys, parts, strict=True)))


def _headings(sizes: dict[str, int]) -> list[str]:
    return [f"{key}_{index}" for key, size in sizes.items() for index in range(size)]


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.removeprefix(_COMMENT)
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("\ufeff") for cell in cells]


def _header(lines: _Lines, names: list[str]) -> tuple[int, str, list[str]]:
    """The position of the headings below any title, their delimiter, and they in our spelling."""

    def loose(text: str) -> str:
        return re.sub(r"[\W_]", "", text).lower()

    spellings = Counter(map(loose, names))
    ours = {loose(name): name for name in names if spellings[loose(name)] == 1}
    ours |= {name: name for name in names}
    for position, (_, line) in enumerate(lines):
        delimiter = max(",;\t|", key=line.count) if re.search("[,;\t|]", line) else " "
        cells = _cells(line, delimiter)
        header = [ours.get(cell) or ours.get(loose(cell), cell) for cell in cells]
        if 2 * len(set(header) & set(names)) >= min(len(names), len(header)):
            while not header[-1]:
                header.pop()
            return position, delimiter, header
        if all(map(_NUMBER.fullmatch, filter(None, cells))):  # a shot, and no title
            break
    raise ValueError(f"a line above the shots must name the records, {_some(names)}")


def _columns(header: list[str], names: list[str], circuit: Circuit) -> list[int]:
    counts, wanted = Counter(header), set(names)
    others = [name for name in counts if name and name not in wanted]
    faults = {
        "missing": [name for name in names if not counts[name]],
        "given twice": [name for name in names if counts[name] > 1],
        "no records of this circuit": [name for name in others if _is_entry(name, circuit)],
    }
    for fault, listed in faults.items():
        if listed:
            raise ValueError(f"these headings are {fault}: {_some(listed)}")
    if others:
        warnings.warn(f"a row is one shot, and no record is under {_some(others)}", stacklevel=2)
    places = {name: column for column, name in enumerate(header)}
    return [places[name] for name in names]


def _is_entry(name: str, circuit: Circuit) -> bool:
    key, _, index = name.rpartition("_")
    return key in circuit.keys and index.isdecimal()


def _level(cell: str, q: int, where: str) -> int:
    text = cell.replace("\u2212", "-")
    level = Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else q
    if not LEAKED <= level < q or level % 1:
        raise ValueError(
            f"{where}: a record must be a level from 0 to {q - 1}, or -1 for a leaked reading; "
            f"got {cell!r:.30}"
        )
    return int(level)


def _some(names: list[str]) -> str:
    return ", ".join(names if len(names) < 7 else [*names[:5], "...", names[-1]])


def outcome_lines(decoded: Decoded, *, header: bool) -> Iterator[str]:
    if header:
        names = _headings({key: levels.shape[1] for key, levels in decoded.items()})
        yield ",".join([*names, "detected", "exhausted", "confidence"])
    whole: Array = np.column_stack([*decoded.values(), decoded.detected, decoded.exhausted])
    for row, confidence in zip(whole.tolist(), decoded.confidence.tolist(), strict=True):
        yield ",".join([*map(str, row), f"{confidence:.9g}"])
