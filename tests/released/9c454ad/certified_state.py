"""Prepare AME(6,4) on a simulated noisy device, and certify it. This was not run on hardware.

It needs qiskit-ibm-runtime, and contacts no service. For a real device, one line changes:

    backend = runtime.QiskitRuntimeService().least_busy(min_num_qubits=12)
"""

import tempfile
from pathlib import Path

import networkx
import qiskit_ibm_runtime as runtime
from matplotlib.figure import Figure
from qiskit import transpile
from qiskit_ibm_runtime.fake_provider import FakePrague

import ame_circuits as ame
from ame_circuits.qiskit import pass_manager, read_result, to_qiskit

state = ame.ame_state(6, 4)
backend = FakePrague()

circuits = [to_qiskit(circuit) for circuit in ame.witness_circuits(state)]
versions = {
    "transpile": transpile(circuits, backend, optimization_level=3, seed_transpiler=1),
    "pass_manager": pass_manager(backend, seed=1).run(circuits),
}

sampler = runtime.SamplerV2(backend, options={"simulator": {"seed_simulator": 1}})
witnesses = {}
for name, fitted in versions.items():
    results = sampler.run(fitted, shots=200).result()
    witnesses[name] = ame.witness(state, map(read_result, results, fitted))
    print(f"{name}: {witnesses[name]}")
assert witnesses["pass_manager"].entangled

# Draw the device, and mark each used qubit with the qudit that it holds at the end.
device = networkx.Graph(list(backend.coupling_map))
places = networkx.kamada_kawai_layout(device, pos=networkx.planar_layout(device))
figure = Figure(figsize=(8, 6), layout="constrained")
for ax, (name, (first, _)) in zip(figure.subplots(1, 2), versions.items(), strict=True):
    qudits = {qubit: i // 2 for i, qubit in enumerate(first.layout.final_index_layout())}
    colours = ["gold" if qubit in qudits else "silver" for qubit in device]
    networkx.draw_networkx(device, places, ax=ax, labels=qudits, node_color=colours, node_size=200)
    ax.set_title(f"{name}: {first.num_nonlocal_gates()} two-qubit gates")

picture = Path(tempfile.mkdtemp()) / "placement.png"
figure.savefig(picture)
print("the placements are drawn in", picture)
