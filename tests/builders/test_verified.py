"""Every single fault goes through the emitted gates, by rules written out here."""

import functools
import itertools

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.builders import _verified
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.cirq import to_cirq
from tests import oracle

HAMMING = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
slow = functools.partial(pytest.param, marks=pytest.mark.slow)


def steane():
    return ame.css_code(HAMMING, HAMMING, 2)


def with_phases(code):
    return ame.code_from_stabilizers(
        code.stabilizers,
        phases=np.arange(1, code.n - code.k + 1) % code.q,
        logical_x=code.logical_x,
        logical_z=code.logical_z,
        logical_phases=np.arange(2 * code.k) % code.q,
    )


def fixing_rows(subject):
    parts = [subject.stabilizers, *([subject.logical_z] if hasattr(subject, "logical_z") else [])]
    return np.vstack([oracle.ints(part) for part in parts])


def unseen_errors(circuit, subject):
    """The errors (x|z) on the data that single faults leave while "verify" reads zero."""
    t, q = oracle.tables(subject.q), subject.q
    x = z = np.zeros((circuit.num_qudits, 0), dtype=int)
    seen = np.zeros(0, dtype=bool)
    for op in circuit:
        a, b, v = op.qudits[0], op.qudits[-1], op.value
        if op.name == "sum":
            x[b], z[a] = t.add[x[b], t.mul[v, x[a]]], t.add[z[a], t.neg[t.mul[v, z[b]]]]
        elif op.name == "cz":
            z[a], z[b] = t.add[z[a], t.mul[v, x[b]]], t.add[z[b], t.mul[v, x[a]]]
        elif op.name == "fourier":
            for _ in range(op.power % 4):
                x[a], z[a] = t.neg[z[a]], x[a].copy()
        elif op.name == "phase":
            z[a] = t.add[z[a], t.mul[v, x[a]]]
        elif op.name == "multiply":
            x[a], z[a] = t.mul[v, x[a]], t.mul[list(t.mul[v]).index(1), z[a]]
        elif op.name == "measure":  # a wrong reading is seen, and leaves no error
            seen |= x[a] != 0
        elif op.name == "reset":
            x[a] = z[a] = 0
        else:
            assert op.name in ("x", "z")
        paulis = np.indices((q,) * 2 * len(op.qudits)).reshape(2, len(op.qudits), -1)
        new = np.zeros((2, circuit.num_qudits, paulis.shape[2]), dtype=int)
        new[:, op.qudits] = paulis
        x, z = np.hstack([x, new[0]]), np.hstack([z, new[1]])
        seen = np.append(seen, np.zeros(paulis.shape[2], dtype=bool))
    return np.vstack([x[: subject.n], z[: subject.n]]).T[~seen]


def spreads(circuit, subject, apart):
    """Whether one fault can go unseen, and differ from every error on one site."""
    t, n, rows = oracle.tables(subject.q), subject.n, fixing_rows(subject)

    def syndromes(errors):
        products = t.mul[errors[:, None], np.hstack([rows[:, n:], t.neg[rows[:, :n]]])]
        readings = functools.reduce(lambda a, b: t.add[a, b], products.transpose(2, 0, 1))
        return set(map(tuple, readings.tolist()))

    light, one = [], np.eye(n, dtype=int)
    for i, j, a, b in itertools.product(range(n), range(n), range(subject.q), range(subject.q)):
        if i == j or apart:
            light.append([*a * one[i], *b * one[j]])
    errors = np.unique(unseen_errors(circuit, subject), axis=0)
    return not syndromes(errors) <= syndromes(np.array(light))


def two_qudit_gates(circuit):
    return sum(len(op.qudits) == 2 for op in circuit)


@pytest.fixture
def short_search(monkeypatch):
    """Correctness must not rest on the budget."""
    monkeypatch.setattr(_verified, "SEARCH_STEPS", 2 * 10**6)
    monkeypatch.setattr(_verified, "_design", functools.cache(_verified._design.__wrapped__))


@pytest.mark.parametrize(
    ("make", "most", "apart"),
    [
        (lambda: ame.ame_state(4, 3), 12, False),
        (lambda: ame.ame_state(5, 2), 13, False),
        (lambda: ame.mds_code(5, 1, 5), 15, True),
        (steane, 11, True),
        slow(lambda: ame.ame_state(6, 4), 22, False),
        slow(lambda: ame.ame_state(6, 5), 22, False),
    ],
    ids=["(4,3)", "(5,2)", "[[5,1,3]]_5", "Steane", "(6,4)", "(6,5)"],
)
def test_few_gates_keep_every_single_fault_from_spreading(make, most, apart):
    subject = make()
    circuit = ame.preparation_circuit(subject, verified=True)
    assert two_qudit_gates(circuit) <= most
    assert not spreads(circuit, subject, apart)
    assert spreads(ame.preparation_circuit(subject), subject, apart)
    assert not ame.Sampler(circuit).sample(50, seed=1)["verify"].any()


OTHERS = {
    "Bell": (lambda: ame.ame_state(2, 3), False),
    "signed state": (
        lambda: ame.state_from_stabilizers(ame.ame_state(4, 3).stabilizers, phases=[1, 0, 2, 1]),
        False,
    ),
    "graph": (lambda: ame.ame_state(6, 2), False),
    "signed qubits": (lambda: ame.code_from_stabilizers(["-XYYXI", "IXYYX", "-XIXYY"], 2), False),
    "k = 2, phases": (lambda: with_phases(ame.ame_code(4, 3, k=2)), False),
    "even q, phases": (lambda: with_phases(ame.ame_code(5, 4)), False),
    "CSS, phases": (lambda: with_phases(ame.mds_code(4, 2, 4)), True),
    "a free qubit": (lambda: ame.code_from_stabilizers(["XXXXI", "ZZZZI"], 2), True),
}


def assert_prepares(circuit, subject):
    vector = subject.basis_vectors()[0] if hasattr(subject, "logical_z") else subject.state_vector()
    reset = ame.reset_circuit(subject)  # Cirq leaves out a qudit that nothing touches
    result = cirq.Simulator(seed=1, dtype=np.complex128).simulate(to_cirq(reset + circuit))
    final = result.final_state_vector.reshape(len(vector), -1)
    assert abs(vector.conj() @ final[:, 0]) == pytest.approx(1)  # the ancillas end at zero too


@pytest.mark.parametrize("searched", [True, False])
@pytest.mark.parametrize(("make", "apart"), OTHERS.values(), ids=OTHERS)
def test_any_state_or_code_is_prepared_and_verified(
    make, apart, searched, short_search, monkeypatch
):
    monkeypatch.setattr(_verified, "MAX_SEARCHED_SITES", 24 * searched)
    subject = make()
    circuit = ame.preparation_circuit(subject, verified=True)
    assert_prepares(circuit, subject)
    assert_prepares(ame.preparation_circuit(subject), subject)
    assert not spreads(circuit, subject, apart and searched)
    assert list(circuit.keys) == ["verify"]


def test_the_checks_need_their_flags():
    state = ame.ame_state(4, 3)
    circuit = ame.preparation_circuit(state, verified=True)
    kept = [op for op in circuit if len(op.qudits) == 1 or min(op.qudits) < state.n]
    assert spreads(ame.Circuit(3, circuit.num_qudits, kept), state, False)


def test_every_qudit_starts_with_a_reset_and_every_gate_is_protected():
    state = ame.ame_state(4, 3)
    circuit = ame.preparation_circuit(state, [1, 0, 2, 1], verified=True)
    first = {wire: op.name for op in list(circuit)[::-1] for wire in op.qudits}
    assert first == dict.fromkeys(range(circuit.num_qudits), "reset")
    assert all(op.protected for op in operations_of(circuit) if isinstance(op, Gate))
    labels = ame.Sampler(circuit + ame.basis_measurement_circuit(state)).sample(5, seed=1)
    assert labels["label"].tolist() == [[1, 0, 2, 1]] * 5


def test_errors_on_two_sites_are_of_second_order_under_noise():
    state = ame.ame_state(4, 3)
    basis = ame.basis_measurement_circuit(state)
    errors = [np.outer(pauli, site).ravel() for pauli in np.ndindex(3, 3) for site in np.eye(4)]
    plain = ame.preparation_circuit(state)
    each = (ame.Sampler(plain + ame.pauli_circuit(state, e) + basis) for e in errors)
    light = {tuple(sampler.sample(1, seed=1)["label"][0]) for sampler in each}

    def heavy(circuit):
        noisy = circuit.with_noise(ame.circuit_noise(1e-3)) + basis
        records = ame.Sampler(noisy).sample(50_000, seed=1)
        kept = ~records["verify"].any(axis=1) if "verify" in records else slice(None)
        return np.mean([tuple(label) not in light for label in records["label"][kept].tolist()])

    assert heavy(ame.preparation_circuit(state, verified=True)) < heavy(plain) / 5


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from([2, 3, 4]), st.integers(0, 2**32))
def test_the_zero_of_a_random_code(q, seed):
    rng, n = np.random.default_rng(seed), 4
    upper = np.triu(rng.integers(q, size=(n, n)))
    rows = np.hstack([np.eye(n, dtype=int), upper + np.triu(upper, 1).T])[: rng.integers(1, n)]
    code = ame.code_from_stabilizers(rows, q, phases=rng.integers(q, size=len(rows)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_verified, "SEARCH_STEPS", 5 * 10**6)
        circuit = ame.preparation_circuit(code, verified=True)
    assert_prepares(circuit, code)
    assert not spreads(circuit, code, apart=not rows[:, n:].any())


def test_a_large_state_gets_the_proved_design_and_a_huge_one_is_refused():
    state = ame.ame_state(26, 25)
    circuit = ame.preparation_circuit(state, verified=True)
    records = ame.Sampler(circuit + ame.basis_measurement_circuit(state)).sample(3, seed=1)
    assert circuit.keys == {"verify": 2 * 26}
    assert not records["verify"].any() and not records["label"].any()
    with pytest.raises(ame.TooLargeError, match="verified preparation"):
        ame.preparation_circuit(ame.ame_state(258, 257), verified=True)
