"""Qubit gates that take |0...0> to AME(4,6), or to the state of any MDS code."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ame_circuits.algebra._field import as_field
from ame_circuits.circuits._gates import Gate, gate_matrix
from ame_circuits.qubits._dense import dense_gates, uniform_gates
from ame_circuits.qubits._embedding import digit_bits
from ame_circuits.qubits._ops import QubitGate, cx, placed
from ame_circuits.qubits._qutrits import qutrit_cz
from ame_circuits.states._alphabet import prime_digits, prime_factors
from ame_circuits.states._fieldless import CodewordState
from ame_circuits.support._checks import Array, require_size

MAX_TABLE_GATES = 2**20  # CX gates for the tables of one gate or one state


def digit_qubits(q: int, qudit: int = 0) -> list[range]:
    """The qubits of each digit of a qudit."""
    ends = [0, *itertools.accumulate(map(digit_bits, prime_factors(q)))]
    return [range(qudit * ends[-1] + a, qudit * ends[-1] + b) for a, b in itertools.pairwise(ends)]


def codeword_qubit_gates(state: CodewordState) -> list[QubitGate]:
    """Each qubit past the first k qudits is a function of those, and takes q^k - 1 CX."""
    q, k, words = state.q, state.k, state.words
    primes, digits = prime_factors(q) * k, prime_digits(q)
    controls = [qubits for site in range(k) for qubits in digit_qubits(q, site)]
    count = len(words) * (state.n - k) * digit_qubits(q)[-1].stop
    require_size(count, MAX_TABLE_GATES, f"AME({state.n},{q}) on qubits", "CX gates", "use Cirq")
    gates = []
    for p, qubits in zip(primes, controls, strict=True):
        gates += placed(uniform_gates(p) if p > 2 else [QubitGate("h", (0,))], qubits)
    rows = np.empty(primes, dtype=np.int64)  # the word that has these digits
    rows[tuple(digits[words[:, :k]].reshape(len(words), -1).T)] = np.arange(len(words))
    for site in range(k, state.n):
        for digit, qubits in zip(digits.T, digit_qubits(q, site), strict=True):
            for bit, target in enumerate(qubits):
                gates += _written(digit[words[rows, site]] >> bit & 1, controls, target)
    return gates


def _written(bits: Array, controls: Sequence[range], target: int) -> list[QubitGate]:
    """|c>|0> to |c>|bits[c]>, where c has a digit for each axis, by a multiplexed rotation.

    Each CX flips the sign of the later rotations, so the whole angle is a sum over parities of c.
    On the p used levels of a digit, the parities of the first p words of the Gray code suffice.
    The target starts in |+>, which X keeps, so the walk may start at any parity.
    """
    angles, masks = np.pi * (bits - 0.5), [0]
    walk: list[tuple[int, ...]] = [()]
    for p, qubits in zip(bits.shape, controls, strict=True):
        gray = [i ^ i >> 1 for i in range(p)]
        signs = [[(-1) ** (word & level).bit_count() for word in gray] for level in range(p)]
        angles = np.tensordot(angles, np.linalg.inv(signs), (0, 1))
        steps = [(at, i) for at in range(len(walk)) for i in range(p)[:: (-1) ** at]]
        walk = [(*walk[at], i) for at, i in steps]
        masks = [masks[at] | gray[i] << qubits[0] for at, i in steps]
    gates, held = [QubitGate("h", (target,))], masks[-1]
    for index, mask in zip(walk[::-1], masks[::-1], strict=True):
        gates += [cx((mask ^ held).bit_length() - 1, target)] * (mask != held)
        gates.append(QubitGate("ry", (target,), angles[index]))
        held = mask
    return gates


def six_level_qubit_gates() -> list[QubitGate]:
    """AME(4,6) in 35 CX. Site i has its qubit on 3i, and its qutrit on 3i + 1 and 3i + 2.

    With v = exp(2 pi i / 3), the sum over a mod 3 is a Gauss sum. It leaves the qutrits in
    i sum_{l,s,t} v^(g - (s-t)^2) |s, s+l, t, t+l>, and the qubits in the Bell state (x, y) twice.
    In the bits of l, and with u = x xor y, g = u + (2 - u)(l0 + l1) - y l0 - x l1.
    """
    field, third = as_field(3), 2 * math.pi / 3
    qutrits = [(3 * site + 1, 3 * site + 2) for site in range(4)]
    x, u, (l0, l1) = 0, 3, qutrits[0]

    def on(name: str, *qubits: int, angle: float | None = None) -> list[QubitGate]:
        return [QubitGate(name, (qubit,), angle) for qubit in qubits]

    def turned(control: int, target: int, angle: float) -> list[QubitGate]:
        """|0> to |+>, with this phase on its |1> if the control is set, in one CX."""
        half = on("p", target, angle=angle / 2)
        start = [*on("h", target), *on("p", target, angle=-angle / 2), cx(control, target), *half]
        return [*start, *on("p", control, angle=angle / 2)]

    def copy(source: int, target: int) -> list[QubitGate]:
        return list(map(cx, qutrits[source], qutrits[target]))

    def fourier(site: int, power: int) -> list[QubitGate]:
        matrix = gate_matrix(field, Gate("fourier", (0,), power=power))
        return placed(dense_gates(matrix), qutrits[site])

    # The phase g. The two qubits start as x xor l1 and y xor l0, and end as x and u.
    gates = [*placed(uniform_gates(3), qutrits[0]), *turned(l1, x, third), *turned(l0, u, third)]
    gates += [cx(x, u), *on("p", u, angle=third / 2), cx(l0, u), cx(l1, u), cx(l1, x)]
    gates += [*on("p", u, l0, l1, angle=third / 2), *on("z", x), cx(x, 6), cx(u, 9)]
    # Bell states of (x, u), which square roots of X turn into those of (x, y).
    for first, second in ((0, 3), (6, 9)):
        gates += [*on("h", first), cx(first, second), *on("h", first, second)]
        gates += [*on("s", first), *on("sdg", second), *on("h", first, second)]
    # A copy between Fourier gates takes |l, 0> to sum_s |s, s+l>, for less than one SUM.
    gates += copy(0, 2)
    for site in (0, 2):
        gates += [
            *fourier(site, 1),
            *copy(site, site + 1),
            *fourier(site, 1),
            *fourier(site + 1, -1),
        ]
    both = [*qutrits[0], *qutrits[2]]
    gates += [*placed(qutrit_cz(Gate("cz", (0, 1), 2)), both), *on("p", *both, angle=-third)]
    return [*gates, QubitGate("matrix", (0,), 1j * np.eye(2))]
