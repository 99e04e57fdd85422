"""From qudit gates to qubit gates: exact on the used levels, global phase included."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import cast

import numpy as np

from ame_circuits.algebra._field import Field, as_field
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Block, Measure, Reset
from ame_circuits.qubits._commuting import shallow
from ame_circuits.qubits._digits import digit_operations
from ame_circuits.qubits._embedding import qubits_of
from ame_circuits.qubits._even import plain_even, synthesise_even
from ame_circuits.qubits._odd import plain_odd, routable_odd, synthesise_odd
from ame_circuits.qubits._ops import QubitGate
from ame_circuits.qubits._placement import shortened
from ame_circuits.qubits._topology import Topology


def synthesise(
    field: Field, gates: tuple[Gate, ...], zeros: tuple[int, ...] = (), method: str = "default"
) -> tuple[QubitGate, ...]:
    """Qubit gates that act like `gates` whenever the qudits in `zeros` start at |0>.

    With the method "plain", each gate is expanded on its own, with no search. "default" and "line"
    are two topologies for `synthesise_on`. Where a gate is protected, all are kept apart.
    """
    if any(gate.protected for gate in gates):
        return tuple(each for gate in gates for each in _by_method(field, (gate,), (), method))
    return _by_method(field, gates, zeros, method)


@functools.lru_cache(maxsize=512)
def _by_method(
    field: Field, gates: tuple[Gate, ...], zeros: tuple[int, ...], method: str
) -> tuple[QubitGate, ...]:
    if method == "plain":
        digits = _digits(field, gates, zeros)[0]
        return tuple(plain_even(digits) if field.p == 2 else plain_odd(as_field(field.p), digits))
    width = 1 + max((qudit for gate in gates for qudit in gate.qudits), default=0)
    line = method == "line" and field.p == 2
    return tuple(
        synthesise_on(field, gates, zeros, Topology.line(width * field.m) if line else None)
    )


def synthesise_on(
    field: Field,
    gates: Sequence[Gate],
    zeros: Sequence[int],
    topology: Topology | None,
    rng: np.random.Generator | None = None,
) -> list[QubitGate]:
    """The same for a topology, with wire i on its qubit i. None couples every pair.

    For even q and a topology that holds the line 0, 1, 2, ..., every gate is on a coupler, in
    stretches of up to `MAX_SEARCHED_QUBITS`. Otherwise the gates are in a form that suits a router,
    and `rng` picks among such forms. `_placement` chooses the qubits as well.
    """
    digits, wires = _digits(field, gates, zeros)
    prime = as_field(field.p)
    if topology is None:
        if field.p > 2:
            return shallow(synthesise_odd(prime, digits, wires))
        return shortened(shallow(synthesise_even(digits, wires, line=False)), wires)
    if field.p > 2:
        return routable_odd(prime, digits, wires, rng)
    if topology.holds_line:
        return shallow(synthesise_even(digits, wires, line=True))
    return plain_even(digits)


def _digits(
    field: Field, gates: Iterable[Gate], zeros: Sequence[int]
) -> tuple[list[Gate], list[int]]:
    digits = cast(list[Gate], digit_operations(field, gates, zeros))
    return digits, qubits_of(tuple(zeros), field.m)


def stretches(
    field: Field, operations: Sequence[Gate | Measure | Reset]
) -> Iterator[Block | Measure | Reset]:
    """The operations over GF(p), digit by digit, with the gates between measurements as blocks.

    For odd p, a digit that is the target of SUM gates on both sides of a measurement stays in the
    Fourier basis across it: the gates added here cancel those that synthesis would emit.
    The subject of each block is the block of qudit gates that it spells out.
    """
    groups = itertools.groupby(operations, lambda op: isinstance(op, Gate))
    runs = [tuple(run) for is_gate, run in groups if is_gate]
    sources = (run for run in runs if any(digit_operations(field, [gate]) for gate in run))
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
        if op.name == "sum" and field.p > 2 and not op.protected:
            if earlier is not gates:
                earlier.append(Gate("fourier", (target,)))
                gates.append(Gate("fourier", (target,), power=-1))
            summed_in[target] = gates
        gates.append(op)
    zero: set[int] = set()
    for part in parts:
        if isinstance(part, list):
            run = next(sources)
            source = Block("checks", tuple(sorted({i for gate in run for i in gate.qudits})), run)
            wires = qubits_of(source.qudits, field.m)
            zeros = tuple(sorted(zero.intersection(wires)))
            yield Block("checks", tuple(wires), tuple(part), zeros, source)
            zero.difference_update(wires)
        else:
            zero.update(part.qudits if isinstance(part, Reset) else ())
            yield part
