"""Prepare an AME state of six five-level qudits in Cirq, and check that it is one."""

import cirq

import ame_circuits as ame
from ame_circuits.cirq import to_cirq

circuit = to_cirq(ame.preparation_circuit(ame.ame_state(6, 5)))

print(circuit)
assert ame.is_ame(cirq.final_state_vector(circuit), 5)
