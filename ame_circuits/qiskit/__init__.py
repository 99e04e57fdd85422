"""Circuits and gates on Qiskit qubit registers."""

from ame_circuits.qiskit._blocks import DecodeGate, EncodeGate, PrepareAMEGate
from ame_circuits.qiskit._gates import (
    FourierGate,
    MultiplyGate,
    QuditCZGate,
    QuditPhaseGate,
    QuditXGate,
    QuditZGate,
    SumGate,
)
from ame_circuits.qiskit._lower import to_qiskit
from ame_circuits.qiskit._observables import stabilizer_observables
from ame_circuits.qiskit._pass_manager import pass_manager
from ame_circuits.qiskit._plugins import synthesis_config
from ame_circuits.qiskit._read import from_qiskit
from ame_circuits.qiskit._register import QuditRegister
from ame_circuits.qiskit._results import read_result
from ame_circuits.qiskit._sampler import ProtectedSampler
from ame_circuits.qiskit._vectors import to_qubit_vector, to_qudit_vector

__all__ = [
    "DecodeGate",
    "EncodeGate",
    "FourierGate",
    "MultiplyGate",
    "PrepareAMEGate",
    "ProtectedSampler",
    "QuditCZGate",
    "QuditPhaseGate",
    "QuditRegister",
    "QuditXGate",
    "QuditZGate",
    "SumGate",
    "from_qiskit",
    "pass_manager",
    "read_result",
    "stabilizer_observables",
    "synthesis_config",
    "to_qiskit",
    "to_qubit_vector",
    "to_qudit_vector",
]
