"""The space-time decoder in sinter's shape."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from ame_circuits.analysis._analysis import Analysis
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import is_heralded
from ame_circuits.spacetime._decoder import predictable
from ame_circuits.spacetime._model_decoder import ModelDecoder
from ame_circuits.stim._detectors import parities
from ame_circuits.stim._results import qubit_field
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
    detector error model that sinter passes it checks the size, and reads nothing else. Sinter
    counts a shot on which it gives up among the discards: if there is one, each prediction of the
    batch has one more byte, which is 1 for that shot.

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

    def __init__(self, circuit: Circuit, *, observables: Iterable[str] | None = None) -> None:
        import_extra("sinter", "stim")
        qubit_field(circuit)
        analysis = Analysis(circuit, observables)
        self._model, self._order = analysis.model, np.arange(len(analysis.observables))
        if not analysis.declared:
            columns = [column for (column,) in predictable(analysis).outcomes]
            if len(analysis.withheld) > len(columns):
                raise ValueError(f"the circuit overwrites records under {list(analysis.keys)}")
            self._order = np.argsort(columns)  # Stim numbers these observables in order of time
        if not len(self._order):
            raise ValueError("no sum of the circuit's observables is fixed, so none can be wrong")
        detectors = [parity for own in parities(analysis, ()).values() for parity in own]
        self._is_herald = np.array([parity.bit < 0 for parity in detectors], bool)
        heralded = filter(is_heralded, analysis.table.operations)
        self._heralds = np.array([op.herald for op in heralded], int)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """The decoder of bit-packed shots, once `dem` is seen to have this circuit's size."""
        own = len(self._is_herald), len(self._order) * self._model.faults.field.m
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
        field, count = self._model.faults.field, len(self._is_herald)
        if packed.ndim != 2 or packed.shape[1] != -(-count // 8):
            raise ValueError(
                f"detection events must have shape (shots, {-(-count // 8)}), got {packed.shape}"
            )
        events = np.unpackbits(packed, axis=1, count=count, bitorder="little")
        bits = events[:, ~self._is_herald]
        detectors = sum(bits[:, t :: field.m].astype(np.int16) << t for t in range(field.m))
        heralds = np.zeros((len(events), self._model.num_heralds), bool)
        heralds[:, self._heralds] = events[:, self._is_herald]
        answer = self._decoder.decode(np.asarray(detectors), heralds, threads=1)
        flips = field.digits[answer.shifts[:, self._order]].reshape(-1, len(self._order) * field.m)
        packed = np.packbits(flips, axis=1, bitorder="little")
        return np.column_stack([packed, answer.gave_up]) if answer.gave_up.any() else packed


class _Compiled(CompiledDecoder):
    def __init__(self, decode: Callable[[Array], Array]) -> None:
        self._decode = decode

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Array) -> Array:
        return self._decode(bit_packed_detection_event_data)
