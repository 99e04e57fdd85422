"""From qudit gates to qubit gates: exact on the used levels, global phase included."""

import functools
from collections.abc import Iterable, Iterator
from typing import cast

from ame_circuits.algebra._field import Field, as_field
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Block, Measure, Reset
from ame_circuits.qubits._digits import digit_operations
from ame_circuits.qubits._even import plain_even, synthesise_even
from ame_circuits.qubits._odd import plain_odd, synthesise_odd
from ame_circuits.qubits._ops import QubitGate


@functools.lru_cache(maxsize=512)
def synthesise(
    field: Field, gates: tuple[Gate, ...], zeros: tuple[int, ...] = (), method: str = "default"
) -> tuple[QubitGate, ...]:
    """Qubit gates that act like `gates` whenever the qudits in `zeros` start at |0>.

    With the method "plain", each gate is expanded on its own, with no search. With "line" and an
    even q, gates join neighbouring qubits only, in stretches of up to `MAX_SEARCHED_QUBITS`.
    """
    digits = cast(list[Gate], digit_operations(field, gates, zeros))
    prime, wires = as_field(field.p), [i * field.m + s for i in zeros for s in range(field.m)]
    if method == "plain":
        return tuple(plain_even(digits) if field.p == 2 else plain_odd(prime, digits))
    if field.p == 2:
        return tuple(synthesise_even(digits, wires, method == "line"))
    return tuple(synthesise_odd(prime, digits, wires))


def stretches(
    field: Field, operations: Iterable[Gate | Measure | Reset]
) -> Iterator[Block | Measure | Reset]:
    """The operations over GF(p), digit by digit, with the gates between measurements as blocks.

    For odd p, a digit that is the target of SUM gates on both sides of a measurement stays in the
    Fourier basis across it: the gates added here cancel those that synthesis would emit.
    """
    parts: list[list[Gate] | Measure | Reset] = []
    summed_in: dict[int, list[Gate]] = {}
    for op in digit_operations(field, operations):
        if not isinstance(op, Gate):
            parts.append(op)
            summed_in.pop(op.qudits[0], None)
            continue
        if not (parts and isinstance(parts[-1], list)):
            parts.append([])
        gates, target = cast(list[Gate], parts[-1]), op.qudits[-1]
        earlier = summed_in.get(target, gates)
        for wire in op.qudits:
            summed_in.pop(wire, None)
        if op.name == "sum" and field.p > 2:
            if earlier is not gates:
                earlier.append(Gate("fourier", (target,)))
                gates.append(Gate("fourier", (target,), power=-1))
            summed_in[target] = gates
        gates.append(op)
    zero: set[int] = set()
    for part in parts:
        if isinstance(part, list):
            wires = sorted({wire for gate in part for wire in gate.qudits})
            yield Block(
                "checks", tuple(wires), tuple(part), tuple(sorted(zero.intersection(wires)))
            )
            zero.difference_update(wires)
        else:
            zero.update(part.qudits if isinstance(part, Reset) else ())
            yield part
