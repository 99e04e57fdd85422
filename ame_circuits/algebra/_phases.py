"""The phases of stabilizer rows, and the vectors that such rows fix.

A row s = (x|z) with the phase c, an element of GF(q), stands for the q operators

    W(m) = w^Tr(c m) phi(m) X(m x)Z(m z),    m in GF(q),

where phi makes W(m) W(m') = W(m + m'). With a = x . z it is w^Tr(a m (m - 1) / 2) for odd q, and
the phase of the gate P(a) for even q. It is 1 where a = 0.
"""

import functools

import numpy as np

from ame_circuits.algebra._field import Field, frozen
from ame_circuits.algebra._linear import row_reduce, solution, span
from ame_circuits.support._checks import Array, require_memory


def overlaps(field: Field, rows: Array) -> Array:
    """x . z of each row."""
    x, z = np.hsplit(rows, 2)
    return field.sum(field.mul[x, z], axis=1)


def phase_exponents(field: Field, a: int) -> Array:
    """For even q, P(a)|j> = i^e |j>, with e the form Tr(a j j) over the bits of j, modulo 4."""
    return (field.digits @ field.trace_form(a) * field.digits).sum(axis=1) % 4


def phase_diagonal(field: Field, a: int, power: int = 1) -> Array:
    """The diagonal of the gate P(a). Only for even q does it have a `power`."""
    if field.p == 2:
        return np.array([1, 1j, -1, -1j])[phase_exponents(field, a) * power % 4]
    return field.character(field.mul[field.div(a, 2), field.mul.diagonal()])


@functools.cache
def quarter_turns(field: Field) -> Array:
    """For even q, entry [a, m] is the power of i in phi(m)."""
    return np.array([phase_exponents(field, a) for a in range(field.q)])


def linear_phases(field: Field, rows: Array, phases: Array) -> Array:
    """The l for which W(m) has the phase of Z(l) P(x . z) on the level m."""
    if field.p == 2:
        return phases
    return field.sub(phases, field.div(overlaps(field, rows), 2))


def phases_from_linear(field: Field, rows: Array, linear: Array) -> Array:
    """For odd q, the inverse of `linear_phases`."""
    return field.add[linear, field.div(overlaps(field, rows), 2)].astype(np.int64)


def turns_of(field: Field, rows: Array, phases: Array) -> Array:
    """For even q, the power of i in W(m), shaped (basis element m, row)."""
    basis = field.basis[:, None]
    signs = field.trace[field.mul[basis, phases]]
    return quarter_turns(field)[overlaps(field, rows), basis] + 2 * signs


def phases_from_turns(field: Field, rows: Array, turns: Array) -> Array:
    """The inverse of `turns_of`."""
    signs = (turns - turns_of(field, rows, np.zeros(len(rows), dtype=np.int64))) % 4 // 2
    signatures = field.trace[field.mul[:, field.basis]] @ field.basis
    return np.argsort(signatures)[field.basis @ signs]


def combined(field: Field, coefficients: Array, rows: Array, phases: Array) -> tuple[Array, Array]:
    """The rows coefficients @ rows, with the phases that products of commuting rows give them."""
    products = field.matmul(coefficients, rows)
    if field.p > 2:
        linear = field.matmul(coefficients, linear_phases(field, rows, phases)[:, None])[:, 0]
        return products, phases_from_linear(field, products, linear)
    x, z = np.hsplit(rows, 2)
    crossings = np.triu(field.matmul(z, x.T), 1)  # each Z passes the X of every later row
    quadratic = field.sum(field.mul[field.matmul(coefficients, crossings), coefficients], axis=1)
    linear = field.matmul(coefficients, phases[:, None])[:, 0]
    own = overlaps(field, rows)
    turns = [
        quarter_turns(field)[own, field.mul[m, coefficients]].sum(axis=1)
        + 2 * field.trace[field.mul[m, field.add[linear, field.mul[m, quadratic]]]]
        for m in field.basis
    ]
    return products, phases_from_turns(field, products, np.array(turns))


def reduced(
    field: Field, rows: Array, phases: Array, order: Array | None = None
) -> tuple[Array, Array, list[int]]:
    """`row_reduce` for commuting rows with phases: the rows, their phases and the pivots."""
    width = rows.shape[1]
    tracked = np.hstack([rows, np.eye(len(rows), dtype=np.int64)])
    tracked, pivots = row_reduce(field, tracked, np.arange(width) if order is None else order)
    return *combined(field, tracked[:, width:], rows, phases), pivots


def css_generator(field: Field, rows: Array, phases: Array) -> Array | None:
    """If n rows fix the uniform superposition of a linear code, its reduced generator."""
    x, z = np.hsplit(rows, 2)
    if phases.any() or field.matmul(x, z.T).any():
        return None
    words, pivots = row_reduce(field, x)
    return frozen(words[: len(pivots)])


def stabilizer_vector(field: Field, rows: Array, phases: Array) -> Array:
    """The state that n independent commuting rows fix, with qudit 0 most significant."""
    n, q = len(rows), field.q
    require_memory(16 * q**n, f"a state vector of {n} qudits of dimension {q}")
    rows, phases, pivots = reduced(field, rows, phases)
    x, z = np.hsplit(rows, 2)
    moving = sum(pivot < n for pivot in pivots)
    # The rows without X fix one basis state, and the others spread it over their span.
    start = solution(field, z[moving:].T, field.neg[phases[None, moving:]])[0]
    linear = field.add[linear_phases(field, rows, phases), field.matmul(z, start[:, None])[:, 0]]
    crossings = field.matmul(x, z.T)
    amplitudes = np.ones(1, dtype=complex)
    for r in range(moving):
        slopes = field.add[linear[r], span(field, crossings[:r, [r]])[:, 0]]
        factors = field.character(field.mul) * phase_diagonal(field, crossings[r, r])
        amplitudes = (amplitudes[:, None] * factors[slopes]).ravel()
    places = np.zeros(len(amplitudes), dtype=np.int64)
    for site in range(n):
        places = places * q + field.add[start[site], span(field, x[:moving, [site]])[:, 0]]
    vector = np.zeros(q**n, dtype=complex)
    vector[places] = amplitudes / len(amplitudes) ** 0.5
    return vector


def pauli_applied(field: Field, row: Array, vector: Array) -> Array:
    """X(x)Z(z) on a dense vector, as a new vector."""
    result = vector.copy()
    for site, (x, z) in enumerate(row.reshape(2, -1).T):
        if x or z:
            tensor = result.reshape(field.q**site, field.q, -1)
            tensor *= field.character(field.mul[z])[:, None]
            result = tensor[:, field.add[field.neg[x]]].ravel()
    return result
