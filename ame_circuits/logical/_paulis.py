"""A code's checks and logical Paulis, with their phases and flags, on blocks side by side.

Before encoding, logical qudit s of block b is wire b n + s. So a logical Pauli is a row over the
same wires as a physical one, and the encoders turn one into the other.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._linear import row_reduce, solution
from ame_circuits.algebra._pauli import css_rows, occupied, syndrome_map
from ame_circuits.algebra._phases import combined
from ame_circuits.circuits._clifford import conjugated, encoding_gates
from ame_circuits.circuits._encoding import encoder_gates
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import moved
from ame_circuits.codes._code import StabilizerCode, operators_of
from ame_circuits.flags._gates import rows_of
from ame_circuits.flags._hazards import FlaggedCheck, LoneHooks
from ame_circuits.flags._search import protected_distance, searched_checks, single_check
from ame_circuits.logical._transversal import transversal_of
from ame_circuits.support._checks import Array

# Orders of the sites in which a logical Pauli is reduced. More would cost only time; these find the
# least weight for every Pauli of the benchmarks' codes of up to six sites.
_REDUCTIONS = 40


class LogicalCheck(NamedTuple):
    """A light form of a logical Pauli. It reads that Pauli, plus `extra` times each check."""

    check: FlaggedCheck
    phase: int
    extra: tuple[int, ...]


class BlockCode:
    """All that `protect` needs to know of a code. Get one from `block_code`."""

    def __init__(self, code: StabilizerCode) -> None:
        self.field, self.n, self.k = field, n, _ = field_of(code), code.n, code.k
        self.distance, self.transversal = protected_distance(code), transversal_of(code)
        operators = operators_of(code)
        if self.transversal:
            pure = css_rows(self.transversal.x[None], self.transversal.z[None])
            operators = operators._replace(logicals=pure, logical_phases=np.zeros(2, np.int64))
        self.logicals = operators.logicals
        self.encoder = encoding_gates(field, operators) if self.transversal else encoder_gates(code)

        self._hazards = LoneHooks(code, self.distance, (self.distance + 1) // 2)
        self.checks: tuple[FlaggedCheck, ...] = ()
        if code.k < n:
            self.checks = searched_checks(code, self._hazards, pure=bool(self.transversal))
        self.rows = rows_of(self.checks, n)
        coefficients = solution(field, operators.stabilizers, self.rows)
        self.phases = combined(field, coefficients, operators.stabilizers, operators.phases)[1]
        if self.transversal:  # its gates could add up the parts of a hook on several blocks
            self._hazards = LoneHooks(code, self.distance, self.distance)
        self._admitted: dict[bytes, FlaggedCheck] = {}
        self._light_forms = functools.cache(self._lightest)

    def round_on(self, blocks: int) -> list[FlaggedCheck]:
        """The checks, block by block."""
        return [
            FlaggedCheck(tuple((block * self.n + site, x, z) for site, x, z in terms), layout)
            for block in range(blocks)
            for terms, layout in self.checks
        ]

    def physical(self, row: Array, phase: int) -> tuple[Array, int]:
        """A logical Pauli with its phase, as the product of `logicals` that it stands for."""
        parts = self.field.matmul(self._logical_parts(row), self.logicals)
        return _side_by_side(parts), self._phase_of(parts, row, phase)

    def light(self, row: Array, turn: int = 0) -> Array:
        """A logical Pauli on few sites, without its phase. Each turn takes others, if it can."""
        parts = self.field.matmul(self._logical_parts(row), self.logicals)
        forms = (self._light_forms(tuple(part)) for part in parts.tolist())
        return _side_by_side(np.array([own[turn % len(own)] for own in forms]))

    def logical_check(self, row: Array, phase: int, turn: int = 0) -> LogicalCheck:
        field, light = self.field, self.light(row, turn)
        parts = _by_block(light, self.n)
        exact = field.matmul(self._logical_parts(row), self.logicals)
        extra = solution(field, self.rows, field.sub(parts, exact))
        # A hook is as harmless for any multiple of a block's part, so one search serves them all.
        leading = parts[np.arange(len(parts)), (parts != 0).argmax(axis=1)]
        if (name := field.div(parts, leading[:, None]).tobytes()) not in self._admitted:
            self._admitted[name] = single_check(light, self._hazards, self.round_on(len(parts)))
        order, layout = self._admitted[name]
        x, z = light.reshape(2, -1).tolist()
        check = FlaggedCheck(tuple((site, x[site], z[site]) for site, _, _ in order), layout)
        return LogicalCheck(check, self._phase_of(parts, row, phase), tuple(extra.ravel().tolist()))

    def _logical_parts(self, row: Array) -> Array:
        return _by_block(row, self.n)[:, [*range(self.k), *range(self.n, self.n + self.k)]]

    def _phase_of(self, parts: Array, row: Array, phase: int) -> int:
        """The phase with which these physical parts equal a logical Pauli on the code space."""
        field, n, blocks = self.field, self.n, len(parts)
        wires = [range(n * block, n * block + n) for block in range(blocks)]
        encoders = [moved(gate, own) for own in wires for gate in self.encoder]
        image, phases = conjugated(field, encoders, row[None], np.array([phase]))
        extra = solution(field, self.rows, field.sub(parts, _by_block(image[0], n)))
        rows = np.vstack([image, rows_of(self.round_on(blocks), n * blocks)])
        phases = np.concatenate([phases, np.tile(self.phases, blocks)])
        return int(combined(field, np.append(1, extra)[None], rows, phases)[1][0])

    @functools.cached_property
    def _reductions(self) -> list[tuple[Array, list[int]]]:
        rng, n = np.random.default_rng(0), self.n
        orders = (rng.permutation(n)[:, None] + [0, n] for _ in range(_REDUCTIONS))
        return [row_reduce(self.field, self.rows, order.ravel()) for order in orders]

    def _lightest(self, entries: tuple[int, ...]) -> list[Array]:
        """Forms of a Pauli with the least weight found, which share as few sites as they can."""
        field, row = self.field, np.array(entries)
        found = np.vstack(
            [
                field.sub(row, field.matmul(row[None, pivots], rows))
                for rows, pivots in self._reductions
            ]
        )
        weights = occupied(found).sum(axis=1)
        found, forms, uses = found[weights == weights.min()], [], np.zeros(self.n, np.int64)
        for _ in range(self.distance):
            # A site with both X and Z costs phase gates.
            best = found[np.lexsort((occupied(found) @ uses, np.count_nonzero(found, axis=1)))[0]]
            forms.append(best.astype(np.int64))
            uses += occupied(best)
        return forms


@functools.lru_cache(maxsize=64)
def block_code(code: StabilizerCode) -> BlockCode:
    return BlockCode(code)


def _by_block(row: Array, n: int) -> Array:
    return np.hstack([*row.reshape(2, -1, n)])


def _side_by_side(parts: Array) -> Array:
    return np.concatenate([half.ravel() for half in np.hsplit(parts, 2)]).astype(np.int64)


def images_of(field: Field, gates: Sequence[Gate], width: int) -> tuple[Array, Array]:
    """What the gates make of X on each qudit, then of Z on each: the rows, and their phases."""
    identity = np.eye(2 * width, dtype=np.int64)
    return conjugated(field, gates, identity, 0 * identity[0])


def pauli_between(field: Field, rows: Array, actual: Array, wanted: Array) -> Array:
    """The K with U = K V, where U and V map Paulis to these rows but with these two phases."""
    return solution(field, syndrome_map(field, rows), field.sub(wanted, actual)[None])[0]
