"""Measured values, in one form for every back end."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field, is_galois
from ame_circuits.circuits._operations import ERASURE
from ame_circuits.support._checks import Array

LEAKED = -1


class Readout(Mapping[str, Array]):
    """For each key, the recorded levels as an array (shots, entries).

    A qubit register found in an unused level reads -1, a leaked reading. `readout[mask]` is the
    readout of the shots where a boolean array is true; a slice or shot numbers select shots too.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(4, 3)
    >>> circuit = ame.encoder_circuit(code) + ame.syndrome_circuit(code)
    >>> readout = ame.Sampler(circuit).sample(10, seed=1)
    >>> readout["syndrome"].shape, readout.counts("syndrome")
    ((10, 3), {(0, 0, 0): 10})
    """

    def __init__(self, values: Mapping[str, ArrayLike]) -> None:
        if not hasattr(values, "items"):
            raise TypeError(f"values must be a dict of arrays (shots, entries), got {values!r:.60}")
        for key in values:
            if not isinstance(key, str):
                raise TypeError(f"each key of values must be text, got {key!r}")
        self._values = {key: _levels(f"values[{key!r}]", own) for key, own in values.items()}
        _require_same_shots(self._values, "values")

    @overload
    def __getitem__(self, key: str) -> Array: ...

    @overload
    def __getitem__(self, key: Array | slice | list[bool] | list[int]) -> Readout: ...

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, np.ndarray | slice | list):
            shots = _selection(key, min(map(len, self._values.values()), default=0))
            return Readout({name: levels[shots] for name, levels in self._values.items()})
        if key not in self._values:
            raise KeyError(f"nothing was recorded under {key!r}; the keys are {list(self._values)}")
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Readout):
            return NotImplemented
        return self.keys() == other.keys() and all(np.array_equal(self[k], other[k]) for k in self)

    def leaked(self, key: str) -> Array:
        """The mask of unused levels, in the form that a decoder takes as `erasures`."""
        return self[key] == LEAKED

    def counts(self, key: str) -> dict[tuple[int, ...], int]:
        """How many shots gave each row of levels."""
        rows, counts = np.unique(self[key], axis=0, return_counts=True)
        return dict(zip(map(tuple, rows.tolist()), counts.tolist(), strict=True))

    def __repr__(self) -> str:
        shapes = {key: values.shape for key, values in self._values.items()}
        return f"<Readout {shapes}>"


def _selection(given: Any, shots: int) -> Array | slice:
    if isinstance(given, slice):
        return given
    array = np.asarray(given)
    if array.dtype == bool and array.shape == (shots,):
        return array
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(
            f"a mask must hold one boolean for each of the {shots} shots, got shape {array.shape} "
            f"of {array.dtype.name}"
        )
    if len(array) == shots > 2 and np.isin(array, (0, 1)).all():
        raise ValueError("a mask must hold booleans, not 0 and 1; use mask.astype(bool)")
    if array.size and not -shots <= array.min() <= array.max() < shots:
        raise ValueError(f"shot numbers must be below {shots}, got {array.min()} to {array.max()}")
    return array.astype(np.intp)


def checked_records(
    field: Field, records: Mapping[str, ArrayLike], sizes: Mapping[str, int], name: str = "records"
) -> dict[str, Array]:
    """A user's records under the keys of `sizes`, as int16 arrays (shots, size).

    Each holds levels, or -1 for a leaked reading; heralds are 0 or 1. Other keys are not read. An
    array that has this form already is not copied, so do not write into the result.
    """
    if not isinstance(records, Mapping):
        raise TypeError(
            f"{name} must be a Readout, or a dict of arrays (shots, entries); got "
            f"{type(records).__name__}. read_result turns a Cirq or Qiskit result into one"
        )
    checked = {}
    for key, size in sizes.items():
        if key not in records:
            raise ValueError(f"{name} must hold the key {key!r}, but have {list(records)!r:.200}")
        given, label = records[key], f"{name}[{key!r}]"
        levels = _levels(label, field.checked(given, label) if is_galois(type(given)) else given)
        if levels.shape[1] != size:
            raise ValueError(f"{label} must have shape (shots, {size}), got {levels.shape}")
        low, high = (int(levels.min()), int(levels.max())) if levels.size else (0, 0)
        if key == ERASURE and (low < 0 or high > 1):
            raise ValueError(f"{label} must hold heralds, 0 or 1; got values from {low} to {high}")
        if low < LEAKED or high >= field.q:
            raise ValueError(
                f"{label} must hold levels below q = {field.q}, or -1 for an unused one; got "
                f"values from {low} to {high}"
            )
        checked[key] = np.asarray(levels).astype(np.int16, copy=False)
    _require_same_shots(checked, name)
    return checked


def _require_same_shots(values: Mapping[str, Array], name: str) -> None:
    shots = {key: len(levels) for key, levels in values.items()}
    if len(set(shots.values())) > 1:
        raise ValueError(f"{name} must hold the same number of shots for each key, got {shots}")


def _levels(name: str, levels: ArrayLike) -> Array:
    """An array of integers is neither copied nor scanned: the sampler's are large views."""
    try:
        array = np.asanyarray(levels)
    except ValueError:
        raise ValueError(f"the rows of {name} must all have the same length") from None
    if array.ndim != 2:
        raise ValueError(f"{name} must have shape (shots, entries), got {array.shape}")
    if array.dtype.kind in "iub":
        return array
    if array.dtype.kind != "f" or not ((np.abs(array) < 2**53) & (array == array.round())).all():
        raise TypeError(f"{name} must hold whole numbers, got {array.dtype.name} entries")
    return array.astype(np.int64)
