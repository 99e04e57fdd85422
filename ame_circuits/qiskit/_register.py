"""Addressing qudits, not their qubits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Qubit

from ame_circuits.algebra._field import FieldLike
from ame_circuits.qubits._embedding import qudit_bits
from ame_circuits.states._alphabet import field_or_alphabet
from ame_circuits.support._checks import MAX_WIRES, integer


class QuditRegister:
    """n qudits in one `QuantumRegister`. An index, a slice or several indices give their qubits.

    `name` is the name of that register.

    >>> from qiskit import QuantumCircuit
    >>> from ame_circuits.qiskit import QuditRegister, SumGate
    >>> qudits = QuditRegister(3, 5)
    >>> circuit = QuantumCircuit(qudits.register)
    >>> _ = circuit.append(SumGate(5), qudits[2, 0])
    >>> [circuit.find_bit(qubit).index for qubit in circuit[0].qubits]
    [6, 7, 8, 0, 1, 2]
    """

    def __init__(self, n: int, q: FieldLike, name: str = "q") -> None:
        field = field_or_alphabet(q)
        self._q, self._bits = field.q, qudit_bits(field)
        self._register = QuantumRegister(integer(n, "n", 1, MAX_WIRES) * self._bits, name)

    @classmethod
    def of(cls, circuit: QuantumCircuit, q: FieldLike, name: str = "q") -> QuditRegister:
        """The qudits in a circuit's register, by default the one that `to_qiskit` makes."""
        size = next((register.size for register in circuit.qregs if register.name == name), 0)
        count, left = divmod(size, qudit_bits(field_or_alphabet(q)))
        if left or not count:
            raise ValueError(f"circuit has no register {name!r} of whole qudits of dimension {q}")
        return cls(count, q, name)

    @property
    def register(self) -> QuantumRegister:
        """The register to build a `QuantumCircuit` on."""
        return self._register

    def __len__(self) -> int:
        return self._register.size // self._bits

    def __iter__(self) -> Iterator[list[Qubit]]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: int | slice | Sequence[int]) -> list[Qubit]:
        everything = range(len(self))
        chosen = everything[key] if isinstance(key, slice) else key
        indices = list(chosen) if isinstance(chosen, Sequence) else [chosen]
        if any(not -len(self) <= integer(i, "a qudit index") < len(self) for i in indices):
            raise IndexError(f"the register has {len(self)} qudits, got the index {key}")
        starts = [everything[i] * self._bits for i in indices]
        return [self._register[start + bit] for start in starts for bit in range(self._bits)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QuditRegister) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"QuditRegister({len(self)}, {self._q}, {self._register.name!r})"
