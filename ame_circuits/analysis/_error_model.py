"""The detectors of a circuit, and what its noise does to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from numpy.typing import ArrayLike

from ame_circuits.analysis._analysis import Analysis
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import describe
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


class DetectorErrorModel:
    """The detectors of a circuit and its noisy places, as `detector_error_model` gives them.

    Its length is the number of places, and iterating gives each as a `NoisyPlace`.

    `observables` is as in that function.

    >>> import ame_circuits as ame
    >>> circuit = ame.memory_circuit(ame.ame_code(4, 3), ame.shift(0.1), correct=False)
    >>> print(str(ame.DetectorErrorModel(circuit)).splitlines()[-1])
    shift(0.1) 3: ...
    """

    def __init__(self, circuit: Circuit, *, observables: Iterable[str] | None = None) -> None:
        self._analysis = Analysis(circuit, observables, twirl=False, free=False)
        self._model = self._analysis.model

    @property
    def num_detectors(self) -> int:
        """How many detectors the circuit declares, or else how many were derived."""
        return self._model.num_detectors

    @property
    def num_observables(self) -> int:
        """How many independent combinations of the outcomes are fixed without noise."""
        return self._model.num_observables

    @property
    def nbytes(self) -> int:
        """The memory that the places and their effects take."""
        faults = self._model.faults
        places = [faults.channel, faults.first, faults.second, faults.herald, faults.position]
        effects = [faults.effects.indptr, faults.effects.indices, faults.effects.data]
        return sum(array.nbytes for array in places + effects)

    def detectors(self, records: Mapping[str, ArrayLike]) -> Array:
        """What each detector reads in each shot of a `Readout`: all zeros without faults."""
        reading = self._analysis.read(records, outcomes=False)
        if reading.leaked is not None:
            raise ValueError(
                f"records must hold levels, 0 to {self._model.faults.field.q - 1}, as a detector "
                "has no value where a reading is -1; spacetime_decoder takes that as an erasure"
            )
        return reading.detectors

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
            operation = self._analysis.table.operations[place.line]
            lines.append(f"{describe(operation)}: {' | '.join(rows)}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        sizes = f"{self.num_detectors} detectors, {self.num_observables} observables"
        return f"<DetectorErrorModel of {len(self)} places, {sizes}>"


def detector_error_model(
    circuit: Circuit, *, observables: Iterable[str] | None = None
) -> DetectorErrorModel:
    """What each noisy place of a Clifford circuit does to its detectors and observables.

    The observables are the circuit's OBSERVABLE lines, or else the records under "logical";
    `observables` chooses other keys. If some are random, the model has the combinations of them
    that are fixed without noise. The detectors are the DETECTOR lines. Without any, they are
    derived from the records that no observable uses. The noise must be Pauli noise or erasure, and
    noise that changes nothing is left out.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> ame.detector_error_model(ame.memory_circuit(code, ame.shift(0.1), rounds=3, correct=False))
    <DetectorErrorModel of 18 places, 15 detectors, 2 observables>
    """
    return DetectorErrorModel(circuit, observables=observables)
