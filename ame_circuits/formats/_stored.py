"""Matrices that programs stored: JSON objects and NumPy's .npy files."""

import contextlib
import io
import json
import math
import re
import tokenize
from dataclasses import replace
from typing import Any

import numpy as np

from ame_circuits.algebra._field import as_field
from ame_circuits.formats._grid import KINDS, Grid, Note, Row
from ame_circuits.formats._plain import without_comments
from ame_circuits.support._checks import Array, require_size

NPY_MAGIC = b"\x93NUMPY"
GRAPH6 = re.compile(r"\s*(?:>>graph6<<)?[?-~]+(?:\s*\n[?-~]+)*\s*")
MAX_GRAPH6_BYTES = 2**16  # 887 vertices

_KEYS = {"G": "generator", "H": "parity_check", "A": "block", "adjacency": "graph"}
_PLAIN_KEYS = ("shape", "size", "irreducible_poly", "modulus", "columns", "header")


def stored(content: str | bytes, kind: str, q: int) -> tuple[list[Grid], list[Note]] | None:
    """The matrices and the other entries of a .npy file or a JSON object. None for other text."""
    if isinstance(content, bytes):
        return [_npy_grid(content)], []
    text = without_comments(content)[0] if content.lstrip()[:1] in "#/`" else content
    if not re.match(r"\s*\{\s*[\"'][A-Za-z_$]", text):  # a bare list is read as bracketed text
        return None
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a matrix") from None
    return _json_grids(document, kind), _json_notes(document, q)


def _npy_grid(data: bytes) -> Grid:
    """Read with no pickle, and with nothing allocated on the header's word."""
    file, npy = io.BytesIO(data), np.lib.format
    try:
        version = npy.read_magic(file)
        header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, by_column, dtype = header(file)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError):
        raise ValueError("the header of this .npy file is damaged") from None
    if dtype.kind not in "iubf" or len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"the array must be a matrix of numbers, got {dtype} of shape {shape}")
    if len(data) - file.tell() != math.prod(shape) * dtype.itemsize:
        raise ValueError(f"the data do not fill the stated shape {shape}, or more follows")
    array = np.frombuffer(data, dtype, offset=file.tell())
    array = array.reshape(shape, order="F" if by_column else "C")
    return _grid((array.astype(int) if dtype.kind == "b" else array).tolist())


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ValueError(f'the key "{key:.30}" has two values')
    return found


def _json_grids(document: dict[str, Any], kind: str) -> list[Grid]:
    """The one matrix, or the two of a CSS code."""
    lists = {
        _KEYS.get(key, key): value
        for key, value in document.items()
        if isinstance(value, list) and key not in _PLAIN_KEYS
    }
    if kind == "graph" and list(lists) == ["block"]:  # an adjacency matrix is called A too
        lists = {kind: lists["block"]}
    keys = [kind] if kind in lists else list(lists)
    css = kind == "stabilizers" and all(re.fullmatch("(?i)h_?[xz]", key) for key in keys)
    if not keys or (keys[1:] and not css) or not all(lists[key] for key in keys):
        raise ValueError(f'the JSON object must hold one list of rows, under "{kind}"')
    if keys[0] in set(KINDS) - {kind}:
        raise ValueError(f"the file holds a {keys[0]} matrix, so give that as the kind, not {kind}")
    for key, value in document.items():
        if re.search("(?i)transpos|negat|^(?:scale|factor|signs?|phase)$", key) and np.any(value):
            raise ValueError(f'"{key:.30}" is not applied; store the matrix that results')
    return [replace(_grid(lists[key]), name=key * css, phases=lists.get("phases")) for key in keys]


def _json_notes(document: dict[str, Any], q: int) -> list[Note]:
    """The other entries. In our own files, n and k are those of the quantum code."""
    ours = str(document.get("format")).startswith("ame-circuits/")
    notes = []
    for key, value in document.items():
        is_rows = isinstance(value, list) and key not in _PLAIN_KEYS
        if key == "q" and not re.fullmatch(r"[0-9]+(?:\.0|\^[0-9]+)?", str(value).strip()):
            raise ValueError(f"the file says q = {value!r:.20}, which is no order of a field")
        if key == "irreducible_poly" and value is not None and document.get("q", q) == q:
            key, value = "modulus", as_field(q, value).modulus
        elif value is None or is_rows or (ours and key != "q"):
            continue
        text = json.dumps(value, ensure_ascii=False).replace('"', "")
        notes.append(Note(f'"{key:.30}"', f"{key}{'=' if key == 'order' else ': '}{text}", True))
    return notes


def _grid(rows: list[Any]) -> Grid:
    cells = ([str(c).strip() for c in (row if isinstance(row, list) else [row])] for row in rows)
    return Grid([Row(f"row {i}", row) for i, row in enumerate(cells, 1)])


def graph6_matrix(text: str) -> Array:
    import networkx

    lines = text.replace(">>graph6<<", "").encode().split()
    require_size(len(lines[0]), MAX_GRAPH6_BYTES, "this graph", "bytes")
    with contextlib.suppress(networkx.NetworkXError, IndexError):
        graph = networkx.from_graph6_bytes(lines[0])
        if len(graph) and networkx.to_graph6_bytes(graph, header=False).split() == lines:
            return np.asarray(networkx.to_numpy_array(graph, dtype=np.int64))
    raise ValueError("there is no row of numbers, nor exactly one graph in the format graph6")
