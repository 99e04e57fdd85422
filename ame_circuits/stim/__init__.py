"""Circuits to and from Stim, and a decoder for sinter. This needs the `stim` extra."""

from ame_circuits.stim._lift import from_stim
from ame_circuits.stim._lower import to_stim
from ame_circuits.stim._results import read_result
from ame_circuits.stim._sinter import SinterDecoder

__all__ = ["SinterDecoder", "from_stim", "read_result", "to_stim"]
