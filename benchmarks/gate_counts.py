"""CX counts and depths under plain `transpile`, beside the best alternatives.

Run from the top of the repository: python -m benchmarks.gate_counts [synthesis] [recovery]
It also writes docs/gate-counts.png.

Each cell is "CX count / two-qubit depth" after transpile(basis_gates=["cx", "u"],
optimization_level=3). The alternatives are:
  - "plain": one qudit gate at a time, with no search;
  - "Qiskit": for even q, the best of its stabilizer-state or Clifford syntheses. For odd q, what a
    careful user would build from its library: a controlled phase for each pair of bits, with
    neighbouring Fourier gates cancelled, and StatePreparation or UnitaryGate for those left.
"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation, UnitaryGate
from qiskit.quantum_info import Clifford, StabilizerState
from qiskit.synthesis import (
    synth_circuit_from_stabilizers,
    synth_clifford_greedy,
    synth_stabilizer_depth_lnn,
    synth_stabilizer_layers,
)
from qiskit.transpiler import CouplingMap

import ame_circuits as ame
from ame_circuits.algebra._field import as_field, field_of
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.circuits._gates import Gate, gate_matrix
from ame_circuits.qiskit import synthesis_config, to_qiskit
from ame_circuits.qiskit._steps import instructions
from ame_circuits.qubits._dense import padded_gate
from ame_circuits.qubits._digits import digit_operations
from ame_circuits.qubits._embedding import digit_bits, qubits_of
from ame_circuits.qubits._phase_network import controlled_phases
from benchmarks.timing import main, row, table

SIZES = [(4, 3), (4, 4), (6, 4), (6, 5), (8, 7), (8, 8), (10, 9), (12, 11), (16, 16), (20, 32)]
CIRCUITS = {
    "preparation": lambda n, q: ame.preparation_circuit(ame.ame_state(n, q)),
    "encoder": lambda n, q: ame.encoder_circuit(ame.ame_code(n, q)),
    "syndrome": lambda n, q: ame.syndrome_circuit(ame.ame_code(n, q)),
}
PICTURE = Path(__file__).parents[1] / "docs" / "gate-counts.png"


def counts(circuit):
    def is_pair(instruction):
        return instruction.name in ("cx", "cz", "ecr")

    return circuit.size(is_pair), circuit.depth(is_pair)


def cell(pair):
    return "{} / {}".format(*pair)


def cost(circuit, *, line=False, method="default"):
    return counts(
        transpile(
            circuit,
            basis_gates=["cx", "u"],
            coupling_map=CouplingMap.from_line(circuit.num_qubits) if line else None,
            optimization_level=3,
            seed_transpiler=1,
            hls_config=synthesis_config(method),
        )
    )


def from_the_library(circuit):
    field = field_of(circuit)
    prime, bits = as_field(field.p), digit_bits(field.p)
    result, pending = QuantumCircuit(circuit.num_qudits * field.m * bits), {}
    (block,) = operations_of(circuit)
    zero = set(qubits_of(block.zeros, field.m))

    def multiply(digit, gate):
        pending[digit] = gate_matrix(prime, gate) @ pending.get(digit, np.eye(field.p))

    def flush(digit):
        matrix = padded_gate(pending.pop(digit, np.eye(field.p))).parameter
        if not np.allclose(matrix, np.eye(len(matrix))):
            gate = StatePreparation(matrix[:, 0]) if digit in zero else UnitaryGate(matrix)
            result.append(gate, qubits_of((digit,), bits))
        zero.discard(digit)

    for op in digit_operations(field, block.operations, block.zeros):
        target = op.qudits[-1]
        if not isinstance(op, Gate):  # a measurement costs no CX, like the reset before it
            flush(target)
            result.reset(qubits_of((target,), bits))
            zero.add(target)
        elif op.name != "sum" and not op.kind.phases:
            multiply(target, op)
        else:
            turns, diagonal = int(op.name == "sum"), replace(op, name=op.name.replace("sum", "cz"))
            multiply(target, Gate("fourier", (0,), power=turns))
            for digit in op.qudits:
                flush(digit)
            for step in instructions(controlled_phases(field.p, [diagonal]), result):
                result.append(step)
            multiply(target, Gate("fourier", (0,), power=-turns))
    for digit in list(pending):
        flush(digit)
    return result


def qiskit_methods(circuit, name):
    if name == "preparation":
        state = StabilizerState(circuit)
        return [
            synth_circuit_from_stabilizers(state.clifford.to_labels(mode="S")),
            synth_stabilizer_layers(state),
        ]
    result = circuit.copy_empty_like()
    for instruction in circuit.data:  # each stretch between measurements is one Clifford
        if instruction.name in ("measure", "reset"):
            result.append(instruction)
        else:
            piece = synth_clifford_greedy(Clifford(instruction.operation.definition))
            result.compose(piece, instruction.qubits, inplace=True)
    return [result]


def all_to_all():
    """Prints the table, and returns our share of the best alternative's gates."""
    table("All pairs coupled", "n, q", "circuit", "ours", "plain", "Qiskit", "ours, CPU s")
    shares = {name: [] for name in CIRCUITS}
    for n, q in SIZES:
        for name, build in CIRCUITS.items():
            circuit = to_qiskit(source := build(n, q))
            start = time.process_time()
            ours, elapsed = cost(circuit), time.process_time() - start
            plain = cost(circuit, method="plain")
            others = [from_the_library(source)] if q % 2 else qiskit_methods(circuit, name)
            theirs = min(map(cost, others))
            row(f"{n}, {q}", name, *map(cell, (ours, plain, theirs)), f"{elapsed:.2g}")
            shares[name].append(ours[0] / min(plain, theirs)[0])
    return shares


def on_a_line():
    """Prints the table, and returns each method's gates for the even sizes."""
    methods = ('our "line" method', "synth_stabilizer_depth_lnn", "Qiskit's others, routed")
    table("Preparation on a line", "n, q", *methods)
    results = {}
    for n, q in (size for size in SIZES if size[1] % 2 == 0):
        circuit = to_qiskit(CIRCUITS["preparation"](n, q))
        results[n, q] = [
            cost(circuit, line=True, method="line"),
            cost(synth_stabilizer_depth_lnn(StabilizerState(circuit)), line=True),
            min(cost(each, line=True) for each in qiskit_methods(circuit, "preparation")),
        ]
        row(f"{n}, {q}", *map(cell, results[n, q]))
    return methods, results


def recovery():
    """The branches of the emitted circuit, and those taken for each error on one qudit."""
    circuit = ame.correction_circuit(ame.ame_code(6, 5))
    forms = {name: to_qiskit(circuit, feedback=name) for name in ("table", "linear")}
    branches = {name: form.get_instructions("if_else") for name, form in forms.items()}
    syndromes = [each.operation.condition[1] for each in branches["table"]]
    table("Recovery of [[6,1,3]]_5", "feedback", "branches", "taken, mean", "CX in those, mean")
    for name, form in forms.items():
        taken = gates = 0
        for each in branches[name]:
            read, value = each.operation.condition
            if read in form.cregs:
                count = syndromes.count(value)
            else:
                count = sum(syndrome >> form.find_bit(read).index & 1 for syndrome in syndromes)
            taken, gates = taken + count, gates + count * cost(each.operation.blocks[0])[0]
        row(name, len(branches[name]), taken / len(syndromes), gates / len(syndromes))


def draw(shares, methods, line):
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    for offset, (name, values) in enumerate(shares.items(), -1):
        left.bar([i + 0.27 * offset for i in range(len(SIZES))], values, 0.27, label=name)
    left.axhline(1, color="black", linewidth=0.8)
    left.set(title="All pairs coupled", ylabel="our CX / the best alternative's", ylim=(0, 1.2))
    left.legend(ncols=3, loc="upper center", frameon=False)
    for i, (name, colour) in enumerate(zip(methods, ("C0", "0.3", "0.7"), strict=True)):
        places = [place + 0.27 * (i - 1) for place in range(len(line))]
        right.bar(places, [each[i][0] for each in line.values()], 0.27, label=name, color=colour)
    right.set(title="Preparation on a line", ylabel="CX gates", yscale="log", ylim=(5, 10**5))
    right.legend(loc="upper left", frameon=False)
    for axes, sizes in ((left, SIZES), (right, line)):
        axes.set_xticks(range(len(sizes)), [f"{n},{q}" for n, q in sizes])
        axes.set_xlabel("n, q")
    figure.savefig(PICTURE, dpi=100, metadata={"Software": None})


def synthesis():
    draw(all_to_all(), *on_a_line())


if __name__ == "__main__":
    main(synthesis, recovery)
