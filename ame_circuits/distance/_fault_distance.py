"""The fault distance of a circuit, a set of faults that attains it, and a bound above it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._pauli import PauliString
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import Noise, describe
from ame_circuits.distance._fault_sets import FaultSets
from ame_circuits.support._checks import integer, seed_value


class Fault(NamedTuple):
    """The `pauli` that the noise on one `line` of a circuit, counted from 0, puts on its `qudits`.

    `noise` is the text of that line. `after` is that of the last operation on those qudits, if any.

    >>> import ame_circuits as ame
    >>> noisy = ame.gate_circuit(5, "x", [0]) + ame.noise_circuit(5, ame.shift(0.1), [0])
    >>> fault, = ame.smallest_fault_set(noisy + ame.measurement_circuit(5, [0], key="logical"))
    >>> print(fault)
    line 1, shift(0.1) 0, after X 0: X on 0
    """

    line: int
    qudits: tuple[int, ...]
    pauli: PauliString
    noise: str
    after: str

    def __str__(self) -> str:
        factors = zip(str(self.pauli).split(), self.qudits, strict=True)
        struck = ", ".join(f"{factor} on {qudit}" for factor, qudit in factors if factor != "I")
        return f"line {self.line}, {self.noise}{self.after and ', after '}{self.after}: {struck}"


def fault_distance(circuit: Circuit, *, observables: Iterable[str] | None = None) -> int:
    """The least number of faults that change an observable and no detector. It is exact.

    A fault is any Pauli that one line of noise can apply; an erasure counts as any Pauli on its
    qudit, without its herald. Where observables are random, the faults must give outcomes that the
    noiseless circuit never gives. The circuit and `observables` are as for `spacetime_decoder`,
    with Pauli noise only. Where the search is too long, it raises `TooLargeError`.

    >>> import ame_circuits as ame
    >>> code, noise = ame.ame_code(6, 5), ame.circuit_noise(0.001)
    >>> for kind in ("bare", "flag"):
    ...     circuit = ame.memory_circuit(code, noise, rounds=2, correct=False, extraction=kind)
    ...     print(ame.fault_distance(circuit))
    1
    3
    """
    return len(FaultSets(circuit, observables).smallest())


def smallest_fault_set(
    circuit: Circuit, *, observables: Iterable[str] | None = None
) -> tuple[Fault, ...]:
    """As many faults as `fault_distance` gives, which together are a logical error and go unseen.

    `observables` is as in `fault_distance`.

    >>> import ame_circuits as ame
    >>> circuit = ame.memory_circuit(ame.ame_code(6, 5), ame.circuit_noise(0.001), correct=False)
    >>> print(*ame.smallest_fault_set(circuit), sep="\\n")
    line ..., depolarizing(0.001...) ..., after ...: ... on ...
    """
    sets = FaultSets(circuit, observables)
    chosen, operations, faults = sets.smallest(), sets.analysis.table.operations, []
    paulis = sets.paulis(chosen)
    assert paulis is not None
    for member, values in zip(chosen, paulis, strict=True):
        line = int(sets.model.faults.position[sets.places[member]])
        qudits = operations[line].qudits
        row = values.reshape(2, 2)[: len(qudits)].T.ravel()
        earlier = (op for op in reversed(operations[:line]) if not isinstance(op, Noise))
        after = next((describe(op) for op in earlier if set(op.qudits) & set(qudits)), "")
        pauli = PauliString(row, field_of(circuit))
        faults.append(Fault(line, qudits, pauli, describe(operations[line]), after))
    return tuple(sorted(faults, key=lambda fault: fault.line))


def fault_distance_upper_bound(
    circuit: Circuit,
    *,
    trials: int = 5000,
    seed: int | None = None,
    observables: Iterable[str] | None = None,
) -> int:
    """The size of the smallest unseen logical error that a random search finds.

    It is for circuits past the limit of `fault_distance`, which may be lower than this bound. Each
    of the `trials` looks for a failing set among nearby places, taken in a random order.

    `observables` is as in `fault_distance`.

    >>> import ame_circuits as ame
    >>> circuit = ame.memory_circuit(ame.ame_code(14, 13), ame.depolarizing(0.01), correct=False)
    >>> ame.fault_distance_upper_bound(circuit, trials=100, seed=1)
    7
    """
    trials, rng = integer(trials, "trials", 1), np.random.default_rng(seed_value(seed))
    found = FaultSets(circuit, observables).sampled(trials, rng)
    if found is None:
        raise ValueError(
            f"none of {trials} trials found faults that the circuit's channels can apply, as one "
            "applies some Paulis without their multiples or sums; try more trials"
        )
    return len(found)
