"""Reading our objects back from Cirq's JSON."""

import cirq

from ame_circuits.cirq._barriers import _Fence, _Tick
from ame_circuits.cirq._base import NAMESPACE
from ame_circuits.cirq._blocks import DecodeGate, EncodeGate, PrepareAMEGate
from ame_circuits.cirq._factor_gates import OnFactorGate
from ame_circuits.cirq._feedback import Correction, _Needs
from ame_circuits.cirq._gates import GATES
from ame_circuits.cirq._helpers import WithHelper, _Helper
from ame_circuits.cirq._measure import _SplitGate
from ame_circuits.cirq._noise import ChannelGate
from ame_circuits.cirq._noise_model import _NoiseModel
from ame_circuits.cirq._protected import ProtectedResult
from ame_circuits.cirq._rule import _Rule

# Stored files name these classes, so a renamed class must keep its old name here.
_KINDS: list[type] = [
    PrepareAMEGate,
    EncodeGate,
    DecodeGate,
    ChannelGate,
    Correction,
    _Fence,
    _Needs,
    _NoiseModel,
    _Rule,
    WithHelper,
    _Helper,
    _SplitGate,
    _Tick,
    ProtectedResult,
    OnFactorGate,
]
_CLASSES = {f"{NAMESPACE}.{kind.__name__}": kind for kind in [*GATES.values(), *_KINDS]}


def json_resolver(cirq_type: str) -> type | None:
    """The resolver for `cirq.read_json`. Importing `ame_circuits.cirq` adds it to the defaults.

    >>> import cirq
    >>> from ame_circuits.cirq import SumGate
    >>> cirq.read_json(json_text=cirq.to_json(SumGate(9, 4)))
    ame_circuits.cirq.SumGate(9, 4)
    """
    return _CLASSES.get(cirq_type)


cirq.DEFAULT_RESOLVERS.append(json_resolver)
