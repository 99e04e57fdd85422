"""Dense matrices and brute-force counts from the definitions, on galois's arithmetic alone."""

import functools
import itertools

import galois
import numpy as np
from hypothesis import strategies as st
from scipy import stats

import ame_circuits as ame

ORDERS = [2, 3, 4, 5, 7, 8, 9]
NAMES = ["fourier", "sum", "cz", "multiply", "phase", "x", "z"]


class Tables:
    def __init__(self, field):
        e = field.elements
        self.q, self.p, self.m = field.order, field.characteristic, field.degree
        self.add, self.mul = ints(e[:, None] + e), ints(e[:, None] * e)
        self.neg, self.trace = ints(-e), ints(e.field_trace())

    def w(self, value):
        return np.exp(2j * np.pi * self.trace[value] / self.p)

    def dot(self, a, b):
        a, b = ints(a), ints(b)
        total = np.zeros((len(a), b.shape[1]), dtype=int)
        for i in range(len(b)):
            total = self.add[total, self.mul[a[:, [i]], b[i]]]
        return total

    def span(self, rows):
        return self.dot(list(itertools.product(range(self.q), repeat=len(rows))), rows)

    def readings(self, checks, errors):
        x, z = np.hsplit(ints(checks), 2)
        return self.dot(errors, np.hstack([z, self.neg[x]]).T)


@functools.cache
def tables(q):
    return Tables(galois.GF(q) if isinstance(q, int) else q)


def ints(values):
    return np.array(values, dtype=int)


def gate(q, name, a=1):
    t = tables(q)
    q = t.q
    j = np.arange(q)
    if name == "fourier":
        return t.w(t.mul) / np.sqrt(q)
    if name == "z":
        return np.diag(t.w(t.mul[a]))
    if name == "cz":
        return np.diag(t.w(t.mul[a, t.mul]).ravel())
    if name == "phase" and t.p > 2:
        return np.diag(t.w(t.mul[(t.p + 1) // 2, t.mul[a, t.mul[j, j]]]))
    if name == "phase":
        bits = [[1 << s for s in range(t.m) if level >> s & 1] for level in range(q)]
        return np.diag(
            [1j ** sum(t.trace[t.mul[a, t.mul[s, u]]] for s in b for u in b) for b in bits]
        )
    if name == "sum":
        images = [c * q + t.add[target, t.mul[a, c]] for c in j for target in j]
    else:
        images = t.add[j, a] if name == "x" else t.mul[j, a]
    return np.eye(len(images))[:, images]


def apply(matrix, vector, q, sites):
    """The matrix on some sites of a vector, or of each column of a matrix."""
    n = round(np.log(len(vector)) / np.log(q))
    tensor = np.moveaxis(vector.reshape((q,) * n + (-1,)), sites, range(len(sites)))
    result = (matrix @ tensor.reshape(len(matrix), -1)).reshape(tensor.shape)
    return np.moveaxis(result, range(len(sites)), sites).reshape(vector.shape)


def apply_pauli(row, vector, q):
    for site, (x, z) in enumerate(ints(row).reshape(2, -1).T):
        vector = apply(gate(q, "x", x) @ gate(q, "z", z), vector, tables(q).q, [site])
    return vector


def code_vector(generator, q):
    t, n = tables(q), len(generator[0])
    vector = np.zeros((t.q,) * n, dtype=complex)
    vector[tuple(t.span(generator).T)] = 1
    return vector.ravel() / np.linalg.norm(vector)


def weights(rows):
    x, z = np.hsplit(ints(rows), 2)
    return ((x != 0) | (z != 0)).sum(axis=1)


def normalizer(code):
    """Every Pauli that commutes with the stabilizers, and which of them act on the code."""
    t = tables(code.field)
    rows = t.span(np.vstack([ints(code.logical_x), ints(code.logical_z), ints(code.stabilizers)]))
    assert not t.readings(code.stabilizers, rows).any()
    assert len(np.unique(rows, axis=0)) == code.q ** (code.n + code.k)
    return rows, np.arange(len(rows)) >= code.q ** (code.n - code.k)


def distance(code):
    rows, acts = normalizer(code)
    return weights(rows[acts]).min()


def qubit_indices(q, n):
    """Where Qiskit keeps each qudit basis state, as in docs/reference/conventions.md."""
    t = tables(q)
    b = int(np.ceil(np.log2(t.p)))
    return [
        sum(
            level // t.p**s % t.p << (i * t.m + s) * b
            for i, level in enumerate(levels)
            for s in range(t.m)
        )
        for levels in itertools.product(range(q), repeat=n)
    ]


def random_vector(size, seed):
    vector = np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]
    return vector / np.linalg.norm(vector)


def random_errors(code, weight, erased, shots, seed):
    """Errors of exactly this weight, and any Pauli at all on `erased` further sites."""
    rng, n, q = np.random.default_rng(seed), code.n, code.q
    order = rng.random((shots, n)).argsort(axis=1)
    mask = (order >= weight) & (order < weight + erased)
    paulis = (order < weight) * rng.integers(1, q * q, (shots, n))
    paulis += mask * rng.integers(q * q, size=(shots, n))
    return np.hstack(np.divmod(paulis, q)), mask


@st.composite
def gate_lists(draw, q, n, most=12):
    steps = []
    for _ in range(draw(st.integers(1, most))):
        name = draw(st.sampled_from([*NAMES, "sum", "sum", "fourier"]))
        sites = draw(st.permutations(range(n)))[: 2 if name in ("sum", "cz") else 1]
        value = 1 if name == "fourier" else draw(st.integers(1, q - 1))
        steps.append((name, sites, value, draw(st.booleans())))
    return steps


def circuit_of(q, n, steps):
    circuit = ame.pauli_circuit(q, " ".join("I" * n))
    for name, sites, value, inverse in steps:
        piece = ame.gate_circuit(q, name, sites, value)
        circuit += piece.inverse() if inverse else piece
    return circuit


def run_steps(q, steps, vector):
    for name, sites, value, inverse in steps:
        matrix = gate(q, name, value)
        vector = apply(matrix.conj().T if inverse else matrix, vector, q, sites)
    return vector


def same_distribution(first, second):
    """A chi-squared test on two samples of rows, with the rare rows pooled."""
    _, labels = np.unique(np.vstack([ints(first), ints(second)]), axis=0, return_inverse=True)
    parts = np.split(labels.ravel(), [len(first)])
    table = np.array([np.bincount(part, minlength=labels.max() + 1) for part in parts])
    common = table.sum(axis=0) * min(map(len, parts)) / len(labels) >= 5
    table = np.column_stack([table[:, common], table[:, ~common].sum(axis=1)])
    table = table[:, table.any(axis=0)]
    return table.shape[1] == 1 or stats.chi2_contingency(table).pvalue > 1e-4


def glynn_block():
    """The A of Glynn's [10,5,6] code over GF(9), which is MDS and not Reed-Solomon."""
    field = galois.GF(9)
    t = field.elements
    eta = next(e for e in t if e**4 == -field(1))
    rows = field(np.array([t**0, t, t**2 + eta * t**6, t**3, t**4]))
    return np.hstack([rows, field([[0], [0], [0], [0], [1]])]).row_reduce()[:, 5:]


@st.composite
def programs(draw, q, n, most=14):
    """The text of a circuit with every kind of line. It measures all qudits under "end"."""
    lines, written, element = [], [], st.integers(1, q - 1)
    kinds = ["F", "F", "F^-1", "SUM", "SUM", "CZ", "MUL", "P", "X", "Z", "RESET", "IDLE", "TICK"]
    kinds += ["MEASURE", "MEASURE", "MEASURE", "<-", "<-", "<-", "DETECTOR", "noise", "pair"]
    for _ in range(draw(st.integers(1, most))):
        kind, (a, b, *_) = draw(st.sampled_from(kinds)), draw(st.permutations(range(n)))
        value = draw(element)
        label = "" if value == 1 else f"({value})"
        if kind == "MEASURE" or (kind in ("<-", "DETECTOR") and not written):
            written.append(f"m_{draw(st.integers(0, min(len(set(written)), 1)))}")
            lines.append(f"MEASURE {a} -> {written[-1]}")
        elif kind == "<-":
            pauli, record = draw(st.sampled_from("XZ")), draw(st.sampled_from(written))
            lines.append(f"{pauli}{label} {a} <- {record}")
        elif kind == "DETECTOR":
            lines.append(f"DETECTOR {' + '.join(draw(st.permutations(sorted({*written}))))}")
        elif kind == "noise":
            lines.append(f"pauli_channel({{'X{value}Z': 0.25}}) {a}")
        elif kind == "pair":
            lines.append(f"pauli_channel({{'X Z{value}': 0.25, 'Z X{value}': 0.125}}) {a} {b}")
        elif kind in ("SUM", "CZ"):
            lines.append(f"{kind}{label} {a} {b}")
        else:
            valued = label * (kind in ("MUL", "P", "X", "Z"))
            lines.append("TICK" if kind == "TICK" else f"{kind}{valued} {a}")
    return "\n".join([*lines, *(f"MEASURE {i} -> end_{i}" for i in range(n))])


def record_chances(circuit):
    """The chance of each shot, with its keys in sorted order, from density matrices."""
    q, size = circuit.q, circuit.q**circuit.num_qudits
    basis, states = np.eye(q), {(): np.diag(np.eye(size, dtype=complex)[0])}
    for op in circuit:
        before, states = states, {}
        for written, state in before.items():
            records = dict(written)
            if op.name in ("measure", "reset"):
                stays = op.name == "measure"
                steps = [
                    (np.outer(basis[j * stays], basis[j]), {op.record: j} if stays else {})
                    for j in range(q)
                ]
            else:
                steps = [(matrix, {}) for matrix in _kraus(op, q, records)]
            for matrix, new in steps:
                half = apply(matrix, state, q, op.qudits).conj().T if op.qudits else state
                after = apply(matrix, half, q, op.qudits) if op.qudits else state
                if after.trace().real > 1e-12:
                    key = tuple(sorted((records | new).items()))
                    states[key] = states.get(key, 0) + after
    return {tuple(level for _, level in key): state.trace().real for key, state in states.items()}


def _kraus(op, q, records):
    if op.name == "feed_forward":
        key, index = str(op).split()[-1].rsplit("_", 1)
        return [gate(q, str(op)[0].lower(), tables(q).mul[op.value, records[key, int(index)]])]
    if op.name == "noise":
        chances = op.value.probabilities(q)
        return [
            chances[*at] ** 0.5
            * functools.reduce(np.kron, [gate(q, "x", x) @ gate(q, "z", z) for x, z in pairs])
            for at in np.argwhere(chances)
            for pairs in [at.reshape(-1, 2)]
        ]
    if op.name in NAMES:
        return [np.linalg.matrix_power(gate(q, op.name, op.value), op.power)]
    return [np.eye(q)]


def follows(readout, chances):
    """Whether each count is within six standard deviations, and no impossible shot occurs."""
    shots = np.hstack([readout[key] for key in sorted(readout)])
    counts = ame.Readout({"all": shots}).counts("all")
    expected = {row: len(shots) * chances.get(row, 0) for row in {*counts, *chances}}
    return all(
        abs(counts.get(row, 0) - mean) <= 6 * mean**0.5 + 3 * (mean > 0)
        for row, mean in expected.items()
    )
