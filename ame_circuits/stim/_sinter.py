"""The space-time decoder in sinter's shape."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.analysis._error_model import withheld_columns
from ame_circuits.circuits._circuit import Circuit, as_circuit
from ame_circuits.circuits._operations import LOGICAL, raises_flag
from ame_circuits.spacetime._decoder import decodable
from ame_circuits.spacetime._model_decoder import ModelDecoder
from ame_circuits.stim._detectors import notes_by_record
from ame_circuits.support._checks import Array, import_extra

if TYPE_CHECKING:
    import stim

try:
    from sinter import CompiledDecoder, Decoder
except ImportError:  # the class still imports, and its constructor names the extra
    CompiledDecoder = Decoder = object


class SinterDecoder(Decoder):
    """A `sinter.Decoder` for `to_stim(circuit)`, with the same `observables`.

    It decodes as `spacetime_decoder` does, over GF(q) and with the noise of `circuit`. Of the
    detector error model that sinter passes it checks the size, and reads nothing else. Where it
    gives up, it predicts that every observable flipped, since sinter takes no other answer.

    >>> import ame_circuits as ame
    >>> from ame_circuits.stim import SinterDecoder, to_stim
    >>> circuit = ame.memory_circuit(ame.ame_code(6, 4), ame.shift(0.01), correct=False)
    >>> exported = to_stim(circuit)
    >>> dem = exported.detector_error_model(approximate_disjoint_errors=True)
    >>> compiled = SinterDecoder(circuit).compile_decoder_for_dem(dem=dem)
    >>> events = exported.compile_detector_sampler(seed=1).sample(100, bit_packed=True)
    >>> compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events).shape
    (100, 1)
    """

    def __init__(self, circuit: Circuit, *, observables: Iterable[str] = (LOGICAL,)) -> None:
        import_extra("sinter", "stim")
        field = field_of(as_circuit(circuit))
        if field.p != 2:
            raise ValueError(f"Stim simulates qubits, so q must be a power of 2, got {field.q}")
        analysis = decodable(circuit, observables)
        program, self._model = analysis.program, analysis.model
        if len(withheld_columns(program, analysis.keys)) > len(analysis.observed):
            raise ValueError(f"the circuit overwrites records under {analysis.keys}")
        notes = [note for own in notes_by_record(program, analysis.keys).values() for note in own]
        self._is_flag = np.array([note.bit < 0 for note in notes if note.observable is None], bool)
        self._flags = np.array([op.flag for op in program.operations if raises_flag(op)], int)
        self._order = np.argsort(analysis.observed)  # Stim numbers observables in order of time

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """The decoder of bit-packed shots, once `dem` is seen to have this circuit's size."""
        own = len(self._is_flag), len(self._order) * self._model.faults.field.m
        if (dem.num_detectors, dem.num_observables) != own:
            raise ValueError(
                f"this decoder's circuit has {own[0]} detectors and {own[1]} observables, but the "
                f"task has {dem.num_detectors} and {dem.num_observables}; give each circuit its own"
            )
        return _Compiled(self._decode)

    @functools.cached_property
    def _decoder(self) -> ModelDecoder:
        return ModelDecoder(self._model)

    def _decode(self, packed: Array) -> Array:
        field, count = self._model.faults.field, len(self._is_flag)
        if packed.ndim != 2 or packed.shape[1] != -(-count // 8):
            raise ValueError(
                f"detection events must have shape (shots, {-(-count // 8)}), got {packed.shape}"
            )
        events = np.unpackbits(packed, axis=1, count=count, bitorder="little")
        bits = events[:, ~self._is_flag]
        detectors = sum(bits[:, t :: field.m].astype(np.int16) << t for t in range(field.m))
        flags = np.zeros((len(events), self._model.num_flags), bool)
        flags[:, self._flags] = events[:, self._is_flag]
        shifts, gave_up = self._decoder.decode(np.asarray(detectors), flags, threads=1)
        shifts[gave_up] = field.q - 1
        flips = field.digits[shifts[:, self._order]].reshape(-1, len(self._order) * field.m)
        return np.packbits(flips, axis=1, bitorder="little")


class _Compiled(CompiledDecoder):
    def __init__(self, decode: Callable[[Array], Array]) -> None:
        self._decode = decode

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Array) -> Array:
        return self._decode(bit_packed_detection_event_data)
