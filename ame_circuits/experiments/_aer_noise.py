"""Fitting a circuit to one of Aer's noise models, which strikes only the gates that it names."""

import contextlib
import functools
import warnings
from collections import Counter, defaultdict
from typing import Any

# Done in software on a device, or no gates at all.
_NEVER_NOISY = {"rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "barrier", "delay", "store"}
_ANYWHERE = ()


def fitted(circuit: Any, model: Any, level: int) -> Any:
    """The Qiskit circuit in the model's gates, and routed if noise is on some couplers only."""
    from qiskit import transpile
    from qiskit.transpiler import TranspilerError
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel

    if not isinstance(model, NoiseModel):
        raise TypeError(
            "aer_noise must be one of Aer's models, a qiskit_aer.noise.NoiseModel; ours go in "
            f"noise. Got {model!r:.60}"
        )
    noisy = defaultdict[str, set[tuple[int, ...]]](set)
    for error in model.to_dict()["errors"]:
        for name in error["operations"]:
            noisy[name].update(map(tuple, error.get("gate_qubits", [_ANYWHERE])))
    run = functools.partial(transpile, circuit, optimization_level=level, seed_transpiler=0)
    lowered = run(target=(target := AerSimulator(noise_model=model).target))
    if any(len(qubits) == 2 for _, qubits in _left_perfect(lowered, noisy)):
        with contextlib.suppress(TranspilerError):  # too few couplers have noise
            lowered = run(target=_device(target, noisy), layout_method="sabre")
    if perfect := _left_perfect(lowered, noisy):
        names, (name, qubits) = Counter(name for name, _ in perfect), perfect[0]
        warnings.warn(
            f"aer_noise leaves gates of the circuit perfect, {dict(names)}, such as {name} on "
            f"qubits {qubits}; give those noise too, or the rate is too low",
            stacklevel=2,
        )
    return lowered


def _device(simulator: Any, noisy: dict[str, set[tuple[int, ...]]]) -> Any:
    """The simulator's target, with gates on several qubits only where they have noise."""
    from qiskit.circuit import Gate
    from qiskit.transpiler import Target

    target = Target(num_qubits=1 + max(max(at, default=0) for p in noisy.values() for at in p))
    for name in simulator.operation_names:
        operation = simulator.operation_from_name(name)
        if not isinstance(operation, Gate) or operation.num_qubits < 2:
            target.add_instruction(operation, name=name)
        elif places := noisy.get(name, set()) - {_ANYWHERE}:
            target.add_instruction(operation, dict.fromkeys(sorted(places)), name=name)
    return target


def _left_perfect(
    circuit: Any, noisy: dict[str, set[tuple[int, ...]]]
) -> list[tuple[str, tuple[int, ...]]]:
    """The operations without noise, where others of their sort have some, or where none has."""
    from qiskit.circuit import Gate
    from qiskit.circuit.library import get_standard_gate_name_mapping

    def sort(operation: Any) -> int | str:
        return int(operation.num_qubits) if isinstance(operation, Gate) else str(operation.name)

    standard = get_standard_gate_name_mapping()
    meant = {sort(standard[name]) for name in noisy if name in standard and name != "id"}
    found, struck = [], False
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        if noisy.get(step.name, set()) & {qubits, _ANYWHERE}:
            struck = True
        elif step.name in standard and step.name not in _NEVER_NOISY:
            found.append((sort(step.operation), step.name, qubits))
    return [(name, at) for kind, name, at in found if kind in meant or (noisy and not struck)]
