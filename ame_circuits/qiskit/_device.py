"""What the pass manager needs to know of a device: its couplers, errors and broken parts."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    BreakLoopOp,
    CircuitInstruction,
    ContinueLoopOp,
    Gate,
    ParameterExpression,
)
from qiskit.circuit.controlflow import get_control_flow_name_mapping
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, StagedPassManager, Target, generate_preset_pass_manager

from ame_circuits.qubits._topology import Topology

BROKEN_ERROR = 0.5  # a gate or a measurement that is reported to fail this often is never used
_UNLIMITED = 2**16  # qubits, for a target that names only its gates
_POOR = 5  # times the median error: avoided, where that leaves room
JUMPS = {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}
_PASSIVE = ("barrier", "delay", "store", *JUMPS)
_ANGLE_TOLERANCE = 1e-10  # the rounding that IBM's check allows at the bound of an angle


class Part(NamedTuple):
    """A connected part of a device. Qubit i of the topology is qubits[i]."""

    qubits: list[int]
    topology: Topology


class Device:
    """`broken` holds qubits, and `dead` the names and qubits of two-qubit gates."""

    def __init__(self, backend: BackendV2 | Target | CouplingMap) -> None:
        self.target = target = _as_target(backend)
        self.stages = {  # a backend may require its own, which `transpile` then uses
            f"{stage}_method": getattr(backend, f"get_{stage}_stage_plugin")()
            for stage in ("translation", "scheduling")
            if hasattr(backend, f"get_{stage}_stage_plugin")
        }
        self.size: int = target.num_qubits or _UNLIMITED
        self.errors = {
            (name, qubits): getattr(properties, "error", None) or 0.0
            for name in target.operation_names
            for qubits, properties in target[name].items()
            if qubits and (name == "measure" or isinstance(target.operation_from_name(name), Gate))
        }
        singles = [(qubits[0], e) for (_, qubits), e in self.errors.items() if len(qubits) == 1]
        self.qubit_errors = np.zeros(self.size)
        for qubit, error in singles:
            self.qubit_errors[qubit] = max(self.qubit_errors[qubit], error)
        if singles and not _has_global_gate(target):  # a qubit out of service has no operation
            self.qubit_errors[np.setdiff1d(range(self.size), [qubit for qubit, _ in singles])] = 1
        pair_gates = [key for key in self.errors if len(key[1]) == 2]
        self.couplers: dict[tuple[int, ...], float] = {}  # the least error of each that works
        self.broken = set(np.flatnonzero(self.qubit_errors >= BROKEN_ERROR).tolist())
        self.dead = {key for key in pair_gates if not self._works(*key)}
        for key in set(pair_gates) - self.dead:
            pair = tuple(sorted(key[1]))
            self.couplers[pair] = min(self.errors[key], self.couplers.get(pair, 1))
        self.couples_all = target.build_coupling_map() is None

    def _works(self, name: str, qubits: tuple[int, ...]) -> bool:
        failing = self.errors.get((name, qubits), 0) >= BROKEN_ERROR
        return not failing and self.broken.isdisjoint(qubits)

    @functools.cached_property
    def working(self) -> Target:
        """The target without its broken couplers, and those of its broken qubits.

        A target does not tell the bounds of its angles, so this copy has none; see `preset`.
        """
        if not self.dead:
            return self.target
        kept = ["num_qubits", "dt", "granularity", "min_length", "qubit_properties"]
        kept += ["pulse_alignment", "acquire_alignment", "concurrent_measurements"]
        result = Target(**{name: getattr(self.target, name) for name in kept})
        for name in self.target.operation_names:
            operation, entries = self.target.operation_from_name(name), self.target[name].items()
            properties = {qubits: p for qubits, p in entries if (name, qubits) not in self.dead}
            if isinstance(operation, type):
                result.add_instruction(operation, name=name)
            elif properties:
                result.add_instruction(operation, properties, name=name)
        return result

    def preset(self, level: int, *, working: bool, **options: Any) -> StagedPassManager:
        """The stages of `transpile`, for the whole device or for its `working` part."""
        stages = functools.partial(generate_preset_pass_manager, level, **self.stages, **options)
        manager = stages(target=self.working if working else self.target)
        if self.target.has_angle_bounds() or "translation_method" in self.stages:
            # Optimisation makes new angles. Folding those can make gates that need translating.
            translation = stages(target=self.target, qubits_initially_zero=False).translation
            manager.post_optimization = translation + translation
        return manager

    def ranked_qubits(self) -> list[int]:
        """The least error first."""
        return np.argsort(self.qubit_errors, kind="stable").tolist()

    def part(self, size: int) -> Part | None:
        """Where to search for a circuit on `size` qubits; None if no connected part holds it."""
        if self.couples_all:
            return Part(self.ranked_qubits()[:size], Topology.complete(size))
        if not self.couplers:
            return None
        good = self.qubit_errors <= _POOR * np.median(self.qubit_errors)
        limit = _POOR * np.median(list(self.couplers.values()))
        sound = [pair for pair, e in self.couplers.items() if e <= limit and good[list(pair)].all()]
        for pairs, room in ((sound, 2 * size), (self.couplers, size)):
            whole = Topology(self.size, tuple((a, b) for a, b in sorted(pairs)))
            if len(qubits := whole.largest_part()) >= room:
                return Part(qubits, whole.among(qubits))
        return None

    def objection(self, circuit: QuantumCircuit) -> str | None:
        """Why the circuit cannot run here as it is, or None if it can."""
        for instruction, qubits in nested(circuit):
            name = instruction.name
            # `transpile` lets a measurement or the like through to a target that never names it.
            is_judged = name in self.target or isinstance(instruction.operation, Gate)
            if is_judged and name != "barrier" and not self._supports(instruction, qubits):
                return f"the device does not take this {name} on the qubits {qubits}"
        for name, qubits in operations(circuit):
            if not self._works(name, qubits):
                return f"a {name} falls on the qubits {qubits}, which are broken"
        return None

    def _supports(self, instruction: CircuitInstruction, qubits: tuple[int, ...]) -> bool:
        name, target = instruction.name, self.target
        if not target.instruction_supported(name, qubits):
            return False
        angles = instruction.params if target.gate_has_angle_bounds(name) else []
        if not angles or any(isinstance(angle, ParameterExpression) for angle in angles):
            return True
        shifts = (0, _ANGLE_TOLERANCE, -_ANGLE_TOLERANCE)
        return any(target.supported_angle_bound(name, [a + s for a in angles]) for s in shifts)

    def loss(self, circuit: QuantumCircuit) -> float:
        """Minus the logarithm of the chance that no operation fails, by the reported errors."""
        errors = (self.errors.get(key, 0) for key in operations(circuit))
        return -sum(math.log1p(-min(error, BROKEN_ERROR)) for error in errors)


def nested(circuit: QuantumCircuit) -> Iterator[tuple[CircuitInstruction, tuple[int, ...]]]:
    """Each instruction with the numbers of its qubits. Control flow is followed by its contents."""
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        qubits = tuple(index[qubit] for qubit in instruction.qubits)
        yield instruction, qubits
        for block in instruction.operation.blocks if instruction.is_control_flow() else ():
            for inner, places in nested(block):
                yield inner, tuple(qubits[i] for i in places)


def operations(circuit: QuantumCircuit) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and qubits of each gate, measurement and reset, with those in branches."""
    for instruction, qubits in nested(circuit):
        if not instruction.is_control_flow() and instruction.name not in _PASSIVE:
            yield instruction.name, qubits


def _has_global_gate(target: Target) -> bool:
    """Whether some one-qubit gate is offered on every qubit, with no list of them."""
    gates = (target.operation_from_name(name) for name in target if None in target[name])
    return any(isinstance(gate, Gate) and gate.num_qubits == 1 for gate in gates)


def _as_target(backend: BackendV2 | Target | CouplingMap) -> Target:
    if isinstance(backend, CouplingMap):
        if not backend.size():
            raise ValueError("backend is a CouplingMap with no qubits")
        branches = get_control_flow_name_mapping() | JUMPS
        names = ["cx", "u", "measure", "reset", "delay", *branches]
        return Target.from_configuration(
            names, backend.size(), backend, custom_name_mapping=branches
        )
    target = backend.target if isinstance(backend, BackendV2) else backend
    if not isinstance(target, Target):
        raise TypeError(
            f"backend must be a BackendV2, a Target or a CouplingMap, got {type(backend).__name__}"
        )
    return target
