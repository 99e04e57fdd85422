"""Circuits and gates on native Cirq qudits."""

from ame_circuits.cirq._blocks import DecodeGate, EncodeGate, PrepareAMEGate
from ame_circuits.cirq._gates import (
    FourierGate,
    MultiplyGate,
    QuditCZGate,
    QuditPhaseGate,
    QuditXGate,
    QuditZGate,
    SumGate,
)
from ame_circuits.cirq._json import json_resolver
from ame_circuits.cirq._lift import from_cirq
from ame_circuits.cirq._lower import to_cirq
from ame_circuits.cirq._noise import ChannelGate
from ame_circuits.cirq._noise_model import noise_model
from ame_circuits.cirq._protected import ProtectedResult, ProtectedSampler
from ame_circuits.cirq._results import read_result
from ame_circuits.cirq._sampler import StabilizerSampler

__all__ = [
    "ChannelGate",
    "DecodeGate",
    "EncodeGate",
    "FourierGate",
    "MultiplyGate",
    "PrepareAMEGate",
    "ProtectedResult",
    "ProtectedSampler",
    "QuditCZGate",
    "QuditPhaseGate",
    "QuditXGate",
    "QuditZGate",
    "StabilizerSampler",
    "SumGate",
    "from_cirq",
    "json_resolver",
    "noise_model",
    "read_result",
    "to_cirq",
]
