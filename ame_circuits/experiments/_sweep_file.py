"""The CSV file of a sweep, in sinter's format; see docs/reference/files.md."""

import contextlib
import csv
import io
import json
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any

from ame_circuits.codes._storage import require_version
from ame_circuits.experiments._error_rate import ErrorRate
from ame_circuits.experiments._experiment import Tally
from ame_circuits.support._checks import integer, probability, require_size
from ame_circuits.support._files import (
    PathLike,
    decode,
    naming,
    read_text,
    require_not_read_only,
    sync,
    taken_by_another,
    write_all,
)

FORMAT, VERSION = "ame-circuits/sweep", 2
COLUMNS = [
    "shots",
    "errors",
    "discards",
    "seconds",
    "decoder",
    "strong_id",
    "json_metadata",
    "custom_counts",
]
MAX_SWEEP_BYTES = 2**30
_BLANK = re.compile(r'[ \t,;"]*|```\w*')
_COUNT = re.compile(
    r"\+?(?P<whole>[1-9][0-9]{0,2}(?P<mark>[,.'’_\s])(?:[0-9]{2,3}(?P=mark))*[0-9]{3}|[0-9]{1,30})"
    r"(?:(?!(?P=mark))[.,]0+)?"
)
_ROW_OPENING = f'"{{""format"":""{FORMAT}""'


@dataclass(frozen=True, kw_only=True, repr=False)
class SweepPoint(ErrorRate):
    """The `ErrorRate` of one code or circuit at one noise strength p, as `sweep` gives it.

    `code` is the name of that code or circuit. `unencoded` is the error rate of a code's k qudits
    without it, and None for a circuit. `metadata` holds the rest of what the file says, such as n,
    k, d, q and the seed.

    >>> import ame_circuits as ame
    >>> point, = ame.sweep([ame.ame_code(4, 3)], [0.1], shots=1000, workers=1)
    >>> point.code, point.noise, point.p, point.shots
    ('[[4,1,2]]_3', 'depolarizing', 0.1, 1000)
    """

    code: str
    noise: str
    p: float
    rounds: int
    decoder: str
    unencoded: float | None
    metadata: dict[str, Any]

    def __str__(self) -> str:
        own = self.unencoded is None and not self.p
        noise = "with its own noise" if own else f"at p = {self.p:g}"
        return f"{self.code} {noise}: {super().__str__()}"


@dataclass
class Entry:
    """All the rows that share a `strong_id`."""

    decoder: str
    metadata: dict[str, Any]
    tally: Tally

    def point(self) -> SweepPoint:
        data = self.metadata
        if "qudits" in data:
            name = f"circuit on {data['qudits']} qudits of dimension {data['q']}"
            rounds, unencoded = 1, None
        else:
            name = f"[[{data['n']},{data['k']},{data['d'] or '?'}]]_{data['q']}"
            rounds, unencoded = data["rounds"], probability(data["unencoded"], "unencoded")
        return SweepPoint(
            **self.tally.counts(),
            code=str(data.get("name", name)),
            noise=str(data["noise"]),
            p=probability(data["p"], "p"),
            rounds=rounds,
            decoder=self.decoder,
            unencoded=unencoded,
            metadata=data,
        )


def read_sweep(path: PathLike) -> list[SweepPoint]:
    """The points in a sweep's CSV file, finished or not.

    >>> import ame_circuits as ame, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rates.csv")
    ...     points = ame.sweep([ame.ame_code(4, 3)], [0.1], shots=1000, path=path, workers=1)
    ...     ame.read_sweep(path) == points
    True
    """
    entries = _parse(read_text(path, MAX_SWEEP_BYTES), path)[0]
    return [entry.point() for entry in entries.values()]


def _parse(text: str, path: PathLike) -> tuple[dict[str, Entry], bool]:
    """The entries by `strong_id`, and whether the last line was cut off while it was written."""
    lines = text.split("\n")
    numbered = [
        (number, line) for number, line in enumerate(lines, 1) if not _BLANK.fullmatch(line)
    ]
    if not numbered:
        return {}, False
    top, delimiter, header = _header([line for _, line in numbered], path)
    entries: dict[str, Entry] = {}
    for number, line in numbered[top + 1 :]:
        if number == len(lines) and _is_cut_off(line):
            return entries, True
        try:
            cells = next(
                csv.reader(
                    [line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True
                )
            )
            cells = [cell.strip() for cell in cells]
            if _names(line, delimiter)[: len(header)] != header:  # joined files repeat it
                _add_row(entries, _named_cells(header, cells))
        except (ValueError, TypeError, KeyError, AttributeError, csv.Error) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise ValueError(
                f"{path}: line {number}: {cause}. The file was left as it is"
            ) from None
    return entries, False


def _header(lines: list[str], path: PathLike) -> tuple[int, str, list[str]]:
    """The header's position, delimiter and names. A title or a sep= line may stand above it."""
    for position, line in enumerate(lines):
        delimiter = max(",;\t|", key=line.count)
        names = _names(line, delimiter)
        if all(names.count(column) == 1 for column in COLUMNS):
            return position, delimiter, names
        if re.search("[0-9a-f]{64}|" + FORMAT, line):  # a row, which is no title
            break
    raise ValueError(
        f"{path} is not a sweep file: a line above its rows must name each of the columns "
        f"{','.join(COLUMNS)} once. It was left as it is"
    )


def _names(line: str, delimiter: str) -> list[str]:
    cells = line.rstrip(f" {delimiter}").split(delimiter)
    return [re.sub(r"[\s-]", "_", cell.strip(' "\ufeff\xa0').lower()) for cell in cells]


def _named_cells(header: list[str], cells: list[str]) -> dict[str, str]:
    """A column of your own needs a name; a cell without one may be a shifted or a joined row."""
    for position, cell in enumerate(cells):
        if cell and position >= len(header):
            raise ValueError(f"{cell!r:.30} stands in a column that the header does not name")
    return dict(zip(header, cells, strict=False))


def _is_cut_off(line: str) -> bool:
    """Whether the line is the beginning of one of our rows, and no more."""
    cells = line.split(",", 6)
    patterns = ["[0-9]+", "[0-9]*", "[0-9]*", "[0-9.]*", "[A-Za-z0-9_]*", "[0-9a-f]{0,64}"]
    rest = cells[6] if len(cells) > 6 else ""
    return (
        all(map(re.fullmatch, patterns, cells))
        and (rest.startswith(_ROW_OPENING) or _ROW_OPENING.startswith(rest))
        and not re.search(r'""gave_up"":[0-9]+}"', rest)
    )


def _add_row(entries: dict[str, Entry], row: dict[str, str]) -> None:
    metadata = json.loads(row["json_metadata"])
    if not isinstance(metadata, dict) or metadata.get("format") != FORMAT:
        raise ValueError("this row is from another program than ame-circuits")
    require_version(metadata.get("version"), VERSION)
    shots = integer(_count(row, "shots"), "shots", 1)
    counts = json.loads(row["custom_counts"] or "{}")
    if not isinstance(counts, dict) or set(counts) - {"gave_up", "exhausted"}:
        raise ValueError(f"custom_counts may hold only gave_up and exhausted, got {counts!r:.60}")
    counts |= {column: _count(row, column) for column in ("errors", "discards")}
    tally = Tally(shots, **counts, seconds=_seconds(row["seconds"]))
    Entry(row["decoder"], metadata, tally).point()  # it checks the counts and the metadata
    if not re.fullmatch("[0-9a-f]{64}", row["strong_id"]):
        raise ValueError(f"strong_id must be 64 hexadecimal digits, got {row['strong_id']!r:.70}")
    entry = entries.setdefault(row["strong_id"], Entry(row["decoder"], metadata, Tally()))
    if (entry.decoder, entry.metadata) != (row["decoder"], metadata):
        raise ValueError("an earlier row has this strong_id, but another decoder or other metadata")
    entry.tally = entry.tally.plus(tally)


def _count(row: dict[str, str], column: str) -> int:
    """A count is whole, so both 1,024 and 1.024 are 1024. 1.02E+03 has lost digits."""
    match = _COUNT.fullmatch(row[column])
    if not match:
        raise ValueError(
            f"{column} must be a whole number with all its digits, got {row[column]!r:.30}"
        )
    return int(re.sub("[^0-9]", "", match["whole"]))


def _seconds(cell: str) -> float:
    """The last point or comma is the decimal mark, and any others group the digits."""
    number = re.sub(r"[\s'’]|[.,](?=.*[.,])", "", cell).replace(",", ".")
    if not re.fullmatch(r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?[0-9]{1,2})?", number):
        raise ValueError(f"seconds must be a number that is not negative, got {cell!r:.30}")
    return float(number)


@contextlib.contextmanager
def appending(path: PathLike) -> Iterator[tuple[dict[str, Entry], Callable[[str, Entry], None]]]:
    """What the file holds so far, and a function that adds a row to it for good."""
    require_not_read_only(path)
    if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
        raise ValueError(f"{path} is a device or a pipe; a sweep reads its file too")
    with open(path, "a+b", buffering=0) as file:
        if taken_by_another(file):
            raise ValueError(f"another sweep is writing to {path}; use another file")
        require_size(os.fstat(file.fileno()).st_size, MAX_SWEEP_BYTES, f"reading {path}", "bytes")
        file.seek(0)
        data, header = file.read(), ",".join(COLUMNS).encode()
        fresh = header.startswith(data) or not data.strip()
        entries, cut_off = ({}, False) if fresh else _parse(decode(data, path), path)
        lines = data.removeprefix(b"\xef\xbb\xbf").translate(None, b' "').splitlines()
        if not fresh and header not in lines:
            raise ValueError(
                f"rows cannot be added to {path} as it was saved; save it as comma-separated UTF-8 "
                "with the columns in their first order. It was left as it is"
            )
        if fresh or cut_off:
            file.truncate(0 if fresh else max(data.rfind(b"\n"), data.rfind(b"\r")) + 1)
        if fresh or not (cut_off or data.endswith(b"\n")):
            _append(file, path, header * fresh + b"\n")

        def add(strong_id: str, entry: Entry) -> None:
            shots, errors, gave_up, discards, exhausted, seconds = entry.tally
            # gave_up goes last, as it tells a whole row from one that was cut off.
            counts = ({"exhausted": exhausted} if exhausted else {}) | {"gave_up": gave_up}
            objects = [json.dumps(o, separators=(",", ":")) for o in (entry.metadata, counts)]
            line = io.StringIO()
            row = [shots, errors, discards, f"{seconds:.4f}", entry.decoder, strong_id, *objects]
            csv.writer(line, lineterminator="\n").writerow(row)
            _append(file, path, line.getvalue().encode())

        yield entries, add


def _append(file: IO[bytes], path: PathLike, data: bytes) -> None:
    """Add all of the data, or none and say why."""
    size = os.fstat(file.fileno()).st_size
    with naming(path):
        try:
            write_all(file, data)
            sync(file)
        except OSError:
            file.truncate(size)
            raise
