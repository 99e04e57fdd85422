"""Codes and states for tests, and the operator of a row with a phase, from the definitions."""

import numpy as np

import ame_circuits as ame
from tests import oracle

STEANE = ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ"]
SHOR = [*("I" * i + "ZZ" + "I" * (7 - i) for i in (0, 1, 3, 4, 6, 7)), "XXXXXXIII", "IIIXXXXXX"]


def surface_rows(size):
    """The rotated surface code on size x size qudits. The signs make it commute for any q."""
    rows = []
    for i, j in np.ndindex(size + 1, size + 1):
        is_x = (i + j) % 2
        if (j if is_x else i) not in (0, size):
            row = np.zeros((2, size + 2, size + 2), dtype=int)
            row[1 - is_x, i : i + 2, j : j + 2] = [[1, -1], [1, -1]] if is_x else [[1, 1], [-1, -1]]
            rows.append(row[:, 1:-1, 1:-1].ravel())
    return np.array(rows)


def scrambled(rows, q, seed, local=False):
    """The rows after random transvections, on all sites or on one at a time."""
    t, rng, rows = oracle.tables(q), np.random.default_rng(seed), oracle.ints(rows)
    n = rows.shape[1] // 2
    for step in range(4 * n):
        vector = rng.integers(q, size=(1, 2 * n))
        vector *= (np.arange(2 * n) % n == step % n) if local else 1
        rows = t.add[rows, t.mul[t.readings(vector, rows), vector]]
    return rows


def random_code(n, k, q, seed):
    """Random rows with random phases."""
    rows = scrambled(np.eye(2 * n, dtype=int)[n + k :], q, seed)
    phases = np.random.default_rng(seed).integers(q, size=n - k)
    return ame.code_from_stabilizers(rows, q, phases=phases)


def disguised_state(n, q, seed):
    """An AME state after random one-qudit gates."""
    rows = scrambled(ame.ame_state(n, q).stabilizers, q, seed, local=True)
    phases = np.random.default_rng(seed).integers(q, size=n)
    return ame.state_from_stabilizers(rows, q, phases=phases)


def apply_row(row, phase, m, vector, q):
    """w^Tr(c m) phi(m) X(m x)Z(m z), as docs/reference/codes.md defines it."""
    t = oracle.tables(q)
    x, z = oracle.ints(row).reshape(2, -1)
    a = t.dot([x], z[:, None])[0, 0]
    if t.p == 2:
        phi = oracle.gate(q, "phase", a)[m, m]
    else:
        phi = t.w(t.mul[t.mul[a, (t.p + 1) // 2], t.mul[m, t.add[m, t.neg[1]]]])
    return (
        t.w(t.mul[int(phase), m]) * phi * oracle.apply_pauli(t.mul[m, oracle.ints(row)], vector, q)
    )


def is_fixed(rows, phases, vector, q):
    t = oracle.tables(q)
    return all(
        np.allclose(apply_row(row, phase, m, vector, q), vector, atol=1e-5)
        for row, phase in zip(rows, phases, strict=True)
        for m in t.p ** np.arange(t.m)
    )


def run(circuit, vector=None):
    """A unitary circuit on a vector, by default |0...0>, from its printed gates."""
    names = {"F": "fourier", "SUM": "sum", "CZ": "cz", "MUL": "multiply", "P": "phase"}
    q = circuit.q
    vector = np.eye(1, q**circuit.num_qudits, dtype=complex)[0] if vector is None else vector
    for line in str(circuit).splitlines():
        label, *sites = line.split()
        label, _, power = label.partition("^")
        symbol, _, value = label.rstrip(")").partition("(")
        matrix = oracle.gate(q, names.get(symbol, symbol.lower()), int(value or 1))
        matrix = np.linalg.matrix_power(matrix, int(power or 1))
        vector = oracle.apply(matrix, vector, q, [int(site) for site in sites])
    return vector
