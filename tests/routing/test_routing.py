import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

from ame_circuits.qubits._ops import QubitGate, cx, placed
from ame_circuits.routing._routing import Draft, routings
from ame_circuits.routing._schedule import FENCE
from tests import oracle
from tests.qubits.tools import ALL, SHAPES, circuit_of, moved, on_couplers, random_gates


@settings(max_examples=30)
@given(SHAPES, st.sets(st.integers(0, 5)), st.integers(0, 9999))
def test_a_routed_circuit_is_exact(device, fresh, seed):
    rng = np.random.default_rng(seed)
    steps = [cx(i, i + 1) for i in range(5)] + random_gates([*ALL, "cz", "cz"], 6, 50, rng)
    steps.insert(seed % 50, QubitGate(FENCE, (0, 3)))
    vector = oracle.random_vector(64, seed) * (np.arange(64) & sum(1 << i for i in fresh) == 0)
    found = routings([Draft(steps, list(range(6)), fresh)], device, 150, 0.05, rng)[0]
    expected = Statevector(vector).evolve(circuit_of(steps, 6)).data
    result = Statevector(vector).evolve(circuit_of(found.steps, 6)).data
    assert on_couplers(placed(found.steps, found.places), device)
    assert np.allclose(result, moved(expected, found.ends))
    assert found.swaps == 0 or not device.is_complete
