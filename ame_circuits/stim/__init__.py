"""Circuits over GF(2^m) as Stim circuits. This needs the `stim` extra."""

from ame_circuits.stim._lower import to_stim

__all__ = ["to_stim"]
