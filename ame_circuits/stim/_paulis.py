"""Stim's gates, and what it does with products of Paulis, in our gates on qubits."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Noise
from ame_circuits.noise._channels import Channel, dephasing, pauli_channel, shift
from ame_circuits.support._checks import import_extra

if TYPE_CHECKING:
    import stim

Product = Mapping[int, str]  # "X", "Y" or "Z" for each qubit

_OUR_GATES = {
    "H": ("fourier", 1),
    "S": ("phase", 1),
    "S_DAG": ("phase", -1),
    "X": ("x", 1),
    "Z": ("z", 1),
    "CX": ("sum", 1),
    "CZ": ("cz", 1),
}
_OUR_PAULIS = {"I": "I", "X": "X", "Y": "XZ", "Z": "Z"}
_INTO_Z = {"X": "H", "Y": "SQRT_X", "Z": "I"}
_OUT_OF_Z = {"X": "H", "Y": "SQRT_X_DAG", "Z": "I"}
_POWERS_OF_S = (None, "S", "Z", "S_DAG")


@functools.cache
def _steps(name: str, width: int) -> list[tuple[str, int, list[int]]]:
    """Our name, power and qubits for each part of the gate, on qubits numbered from 0."""
    if name in _OUR_GATES:
        return [(*_OUR_GATES[name], list(range(width)))]
    if name == "Y":
        return _steps("Z", 1) + _steps("X", 1)
    whole = import_extra("stim", "stim").Circuit(" ".join([name, *map(str, range(width))]))
    steps = []
    for part in whole.decomposed():  # into H, S and CX
        groups = [[target.value for target in group] for group in part.target_groups()]
        if part.name != "S":
            steps += [(*_OUR_GATES[part.name], group) for group in groups]
            continue
        for qubit in range(width):
            if power := _POWERS_OF_S[groups.count([qubit]) % 4]:
                steps.append((*_OUR_GATES[power], [qubit]))
    return steps


def gates(name: str, *qubits: int) -> list[Gate]:
    """One of Stim's unitary gates, up to a global phase."""
    return [
        Gate(own, tuple([qubits[i] for i in sites]), 1, power, True)
        for own, power, sites in _steps(name, len(qubits))
    ]


def multiplied(targets: Sequence[stim.GateTarget], basis: str = "") -> tuple[Product, int]:
    """The product of the targets, each a Pauli or a qubit in this basis, and its power of i."""
    letters, turns = dict[int, int](), 0
    for target in targets:
        old, new = letters.get(target.value, 0), "IXYZ".index(basis or target.pauli_type)
        turns += 2 * target.is_inverted_result_target
        if old and old != new:
            turns += 1 if (new - old) % 3 == 1 else -1  # XY = iZ
        letters[target.value] = old ^ new
    return {qubit: "IXYZ"[letter] for qubit, letter in letters.items() if letter}, turns % 4


def signed_product(targets: Sequence[stim.GateTarget], basis: str = "") -> tuple[Product, bool]:
    """A Hermitian product, and whether it has a minus sign."""
    product, turns = multiplied(targets, basis)
    if turns % 2:
        raise ValueError("a product of its Paulis is not Hermitian")
    return product, bool(turns)


def gathered(product: Product) -> tuple[list[Gate], list[Gate]]:
    """Gates that turn the product into Z on its first qubit, and gates that turn it back."""
    first, *others = product
    sums = [gate for other in others for gate in gates("CX", other, first)]
    into = [gate for qubit, letter in product.items() for gate in gates(_INTO_Z[letter], qubit)]
    back = [gate for qubit, letter in product.items() for gate in gates(_OUT_OF_Z[letter], qubit)]
    return into + sums, sums + back


def channel(chances: Mapping[str, float]) -> Channel:
    """The channel with these chances for Paulis such as "Y" or "XZ", a letter for each qubit."""
    named = {" ".join(map(_OUR_PAULIS.__getitem__, p)): c for p, c in chances.items() if c}
    if list(named) in (["X"], ["Z"]):
        return shift(named["X"]) if "X" in named else dephasing(named["Z"])
    return pauli_channel(named)


def pauli_names(width: int) -> list[str]:
    """In the order of Stim's arguments, from the identity on."""
    return list(map("".join, itertools.product("IXYZ", repeat=width)))


def one_of(
    terms: Sequence[tuple[Product, float]], helper: Callable[[str], int]
) -> list[Gate | Noise]:
    """At most one of the products, each with its chance, as a single fault.

    A channel acts on two qubits at most. Wider products are spread from a channel on two helper
    qubits, by gates that make each of X and Z there stand for one product.
    """
    qubits = sorted({qubit for product, _ in terms for qubit in product})
    spread: list[list[Gate]] = []
    if len(qubits) <= 2:
        names = ["".join(product.get(qubit, "I") for qubit in qubits) for product, _ in terms]
    else:
        generators, masks = _spanned([product for product, _ in terms])
        if len(generators) == 4:
            # A product that anticommutes with the third puts Z on the second helper as it passes.
            clashes = sum(_anticommute(generators[i], generators[2]) << i for i in range(2))
            masks = [mask ^ (mask & clashes).bit_count() % 2 << 3 for mask in masks]
        qubits = [helper(name) for name in ("first", "second")[: (len(generators) + 1) // 2]]
        names = ["".join("IXZY"[m >> 2 * i & 3] for i in range(len(qubits))) for m in masks]
        spread = [
            gates(("C", "XC")[i % 2] + letter, qubits[i // 2], qubit)
            for i, product in enumerate(generators)
            for qubit, letter in product.items()
        ]
    chances = dict.fromkeys(names, 0.0)
    for name, (_, chance) in zip(names, terms, strict=True):
        chances[name] += chance
    chances.pop("I" * len(qubits), None)
    if not any(chances.values()):
        return []
    noise = Noise(tuple(qubits), channel(chances))
    return [*itertools.chain(*reversed(spread)), noise, *itertools.chain(*spread)]


def _anticommute(first: Product, second: Product) -> int:
    return sum(second.get(qubit, letter) != letter for qubit, letter in first.items()) % 2


def _spanned(products: Sequence[Product]) -> tuple[list[Product], list[int]]:
    """Independent products that give all the others, and as a bit mask those that give each."""
    generators, span, masks = list[Product](), {0: 0}, []
    for product in products:
        bits = sum("IXZY".index(letter) << 2 * qubit for qubit, letter in product.items())
        if bits not in span:
            if len(generators) == 4:
                raise ValueError(
                    "a chain of correlated errors on more than two qubits may hold at most four "
                    "independent Paulis and their products; an exported erasure for q > 2 has more"
                )
            span |= {known ^ bits: mask | 1 << len(generators) for known, mask in span.items()}
            generators.append(product)
        masks.append(span[bits])
    return generators, masks
