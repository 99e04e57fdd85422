"""The detectors of a circuit, and what its noise does to them."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._effects import fault_effects
from ame_circuits.analysis._faults import ErrorModel
from ame_circuits.analysis._relations import Form, add_multiple, difference, relations
from ame_circuits.analysis._table import MEASURE, CircuitTable
from ame_circuits.circuits._circuit import Circuit, as_circuit
from ame_circuits.circuits._operations import ERASURE, LOGICAL, describe
from ame_circuits.support._checks import Array

if TYPE_CHECKING:
    import galois


class NoisyPlace(NamedTuple):
    """The noise on one `line` of a circuit, counted from 0, as a subspace.

    Its faults add any combination of the rows of `basis` to the listed `detectors` and then the
    listed `observables`, which are the columns of `basis`.

    >>> import ame_circuits as ame
    >>> circuit = ame.noise_circuit(5, ame.shift(0.1), [0]) + ame.measurement_circuit(5, [0])
    >>> place, = ame.detector_error_model(circuit)
    >>> place.line, place.detectors, place.basis.tolist()
    (0, (0,), [[1]])
    """

    line: int
    detectors: tuple[int, ...]
    observables: tuple[int, ...]
    basis: galois.FieldArray


class Analysis:
    """A circuit's error model, and how to read its detectors from records. This is internal."""

    def __init__(self, circuit: Circuit, observables: Iterable[str] = (LOGICAL,)) -> None:
        self.program = program = CircuitTable(as_circuit(circuit))
        if program.columns.read:
            raise ValueError(
                "an error model needs a circuit without feed-forward; use syndrome_circuit, or "
                "memory_circuit with correct=False"
            )
        field, self.columns = program.field, program.columns
        self.keys = observed_keys(circuit, observables)
        self.observed = [column for key in self.keys for column in self.columns.by_key[key]]
        withheld = withheld_columns(program, self.keys)
        fixed = relations(program, withheld)
        if any(fixed[column] is None for column in self.observed):
            raise ValueError(
                f"the observables {self.keys} are random even without noise, so none can be wrong"
            )
        detectors = [
            difference(field, column, form)
            for column, form in enumerate(fixed)
            if form is not None and column not in withheld
        ]
        logical = [difference(field, c, _unwound(field, fixed, c)) for c in self.observed]
        faults, self.forms, _ = fault_effects(program, detectors + logical)
        flags = self.columns.width - self.columns.measurements
        self.model = ErrorModel(faults, len(detectors), len(logical), flags)

    def read(self, records: Mapping[str, ArrayLike]) -> tuple[Array, Array, Array]:
        """The detectors, the erasure flags, and what the observed records hold if no fault changed
        them, each with a row for each shot. The observed keys are never read.
        """
        field, columns, count = self.program.field, self.columns, self.model.num_detectors
        if not isinstance(records, Mapping):
            raise TypeError(f"records must be a Readout or a dict, got {type(records).__name__}")
        held = [column for listed in columns.by_key.values() for column in listed]
        if len(held) < columns.width and len(np.setdiff1d(self.forms.terms.indices, held)):
            raise ValueError(
                "the circuit overwrites records that its detectors need; use rounds=, or give each "
                "part its own key"
            )
        needed = {key: listed for key, listed in columns.by_key.items() if key not in self.keys}
        if not needed:
            raise ValueError(f"the circuit records nothing but {self.keys}")
        values = {key: _levels(field, records, key, len(listed)) for key, listed in needed.items()}
        if len(sizes := {len(levels) for levels in values.values()}) > 1:
            raise ValueError(f"records must have the same shots for each key, got {sorted(sizes)}")
        shots = np.zeros((sizes.pop(), columns.width), np.int16)
        for key, levels in values.items():
            shots[:, needed[key]] = levels
        readings = self.forms.read(shots)
        flags = shots[:, columns.measurements :] != 0
        return readings[:, :count], flags, field.neg[readings[:, count:]]


def _levels(field: Field, records: Mapping[str, ArrayLike], key: str, size: int) -> Array:
    if key not in records:
        raise ValueError(f"records must hold the key {key!r}, but have {list(records)}")
    levels = field.checked(records[key], f"records[{key!r}]")
    if levels.ndim != 2 or levels.shape[1] != size:
        raise ValueError(f"records[{key!r}] must have shape (shots, {size}), got {levels.shape}")
    if key == ERASURE and (levels > 1).any():
        raise ValueError(f"records[{key!r}] must hold flags, 0 or 1; got {levels.max()}")
    return levels


def observed_keys(circuit: Circuit, observables: Iterable[str]) -> list[str]:
    """The keys that a user names as observables. "logical" may be missing."""
    named, keys = {observables} if isinstance(observables, str) else set(observables), circuit.keys
    if unknown := named - set(keys) - {LOGICAL}:
        raise ValueError(f"observables names {sorted(unknown)}, but the keys are {list(keys)}")
    if ERASURE in named:
        raise ValueError(f"observables cannot name the flags, {ERASURE!r}")
    return [key for key in keys if key in named]


def withheld_columns(program: CircuitTable, keys: list[str]) -> set[int]:
    """Every measurement under these keys, overwritten or not."""
    measured = (program.operations[t] for t in program.positions(MEASURE))
    return {column for column, op in enumerate(measured) if getattr(op, "key", None) in keys}


def _unwound(field: Field, fixed: list[Form | None], column: int) -> Form:
    """A fixed measurement in terms of random ones alone, so that no faulty record hides in it."""
    form, queue = {column: 1}, [-column]
    while queue:
        latest = -heapq.heappop(queue)
        if latest in form and (earlier := fixed[latest]) is not None:
            add_multiple(field, form, form.pop(latest), earlier)
            for other in earlier:
                heapq.heappush(queue, -other)
    return form


class DetectorErrorModel:
    """The detectors of a circuit and its noisy places, as `detector_error_model` gives them.

    Its length is the number of places, and iterating gives each as a `NoisyPlace`.

    `observables` is as in that function.

    >>> import ame_circuits as ame
    >>> circuit = ame.memory_circuit(ame.ame_code(4, 3), ame.shift(0.1), correct=False)
    >>> print(str(ame.DetectorErrorModel(circuit)).splitlines()[-1])
    shift(0.1) 3: ...
    """

    def __init__(self, circuit: Circuit, *, observables: Iterable[str] = (LOGICAL,)) -> None:
        self._analysis = Analysis(circuit, observables)
        self._model = self._analysis.model

    @property
    def num_detectors(self) -> int:
        """How many independent linear forms in the records are fixed without noise."""
        return self._model.num_detectors

    @property
    def num_observables(self) -> int:
        """How many records are observed."""
        return self._model.num_observables

    @property
    def nbytes(self) -> int:
        """The memory that the places and their effects take."""
        faults = self._model.faults
        places = [faults.channel, faults.first, faults.second, faults.flag, faults.position]
        effects = [faults.effects.indptr, faults.effects.indices, faults.effects.data]
        return sum(array.nbytes for array in places + effects)

    def detectors(self, records: Mapping[str, ArrayLike]) -> Array:
        """What each detector reads in each shot of a `Readout`: all zeros without faults."""
        return self._analysis.read(records)[0]

    def __len__(self) -> int:
        return len(self._model.faults)

    def __iter__(self) -> Iterator[NoisyPlace]:
        faults = self._model.faults
        for place, line in enumerate(faults.position.tolist()):
            forms, basis = faults.subspace(place)
            detectors = tuple(forms[forms < self.num_detectors].tolist())
            observables = tuple((forms[len(detectors) :] - self.num_detectors).tolist())
            yield NoisyPlace(line, detectors, observables, faults.field.public(basis))

    def __str__(self) -> str:
        lines = []
        for place in self:
            names = [f"D{i}" for i in place.detectors] + [f"L{i}" for i in place.observables]
            rows = [
                " ".join(name + f"({a})" * (a > 1) for name, a in zip(names, row, strict=True) if a)
                for row in place.basis.tolist()
            ]
            operation = self._analysis.program.operations[place.line]
            lines.append(f"{describe(operation)}: {' | '.join(rows)}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        sizes = f"{self.num_detectors} detectors, {self.num_observables} observables"
        return f"<DetectorErrorModel of {len(self)} places, {sizes}>"


def detector_error_model(
    circuit: Circuit, *, observables: Iterable[str] = (LOGICAL,)
) -> DetectorErrorModel:
    """The error model of a Clifford circuit with Pauli or erasure noise and no feed-forward.

    The detectors are derived: they are the linear forms in the records that are fixed without
    noise. The records under the keys in `observables` are the observables, and no detector uses
    them. Noise that changes no record is left out.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> ame.detector_error_model(ame.memory_circuit(code, ame.shift(0.1), rounds=3, correct=False))
    <DetectorErrorModel of 18 places, 15 detectors, 2 observables>
    """
    return DetectorErrorModel(circuit, observables=observables)
