"""A pass manager that chooses the placement and the synthesis together."""

from __future__ import annotations

import contextlib
import math
import numbers
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import (
    CouplingMap,
    Layout,
    PassManager,
    Target,
    TransformationPass,
    TranspileLayout,
    TranspilerError,
)
from qiskit.transpiler.passes import VF2Layout

from ame_circuits.qiskit._device import JUMPS, Device, Part, nested, operations
from ame_circuits.qiskit._drafts import drafts
from ame_circuits.qiskit._steps import (
    GUARD,
    assembled,
    cancelled,
    joined_pairs,
    opened,
    remove_guards,
    unrolling,
)
from ame_circuits.routing._routing import Routed, routings
from ame_circuits.support._checks import integer

MAX_EFFORT = 100
_LEVELS = (3, 2, 1, 0)  # a lower one serves where those above fail
_VF2_CALLS = 200_000
_BROKEN_GUARANTEE = (
    "routing put SWAP gates into a fault-tolerant circuit, and one fault in a SWAP can now reach "
    "two qudits, so the circuit's fault distance is no longer guaranteed; it is kept on a device "
    "that couples every pair of qubits that the circuit's gates join"
)
_SKIPPED_SWAPS = (
    "the circuit needs SWAP gates and leaves a loop by break_loop or continue_loop; Qiskit undoes "
    "a loop's SWAP gates only at its end, so the result may be wrong; use a while_loop's "
    "condition or an if_test in place of the jump"
)


def pass_manager(
    backend: BackendV2 | Target | CouplingMap,
    *,
    seed: int = 0,
    effort: float = 1,
    qubits_initially_zero: bool = True,
) -> PassManager:
    """A pass manager whose `run` fits circuits to the device, with few two-qubit gates.

    `backend` may also be a `Target`, or a `CouplingMap`, which gets the gates CX and U. `seed`
    fixes every random choice. `effort`, up to 100, multiplies the steps of the searches and so
    their time. Pass `qubits_initially_zero=False` for a piece that will follow other gates.

    >>> import ame_circuits as ame
    >>> from qiskit.transpiler import CouplingMap
    >>> from ame_circuits.qiskit import pass_manager, to_qiskit
    >>> circuit = to_qiskit(ame.preparation_circuit(ame.ame_state(4, 4)))
    >>> routed = pass_manager(CouplingMap.from_grid(3, 3), seed=1).run(circuit)
    >>> routed.count_ops()["cx"], len(routed.layout.final_index_layout())
    (8, 8)
    """
    if isinstance(effort, bool) or not isinstance(effort, numbers.Real):
        raise TypeError(f"effort must be a number, got {type(effort).__name__}")
    if not 0 < float(effort) <= MAX_EFFORT:
        raise ValueError(f"effort must be above 0 and at most {MAX_EFFORT}, got {effort}")
    if not isinstance(qubits_initially_zero, bool | np.bool_):
        raise TypeError(f"qubits_initially_zero must be a bool, got {qubits_initially_zero!r}")
    seed, zero = integer(seed, "seed", 0, 2**63 - 1), bool(qubits_initially_zero)
    device = Device(backend)
    manager = PassManager([PlaceAndSynthesise(device, seed, float(effort), zero)])
    return manager + (device.preset(3, working=False).scheduling or PassManager())


class _Candidate(NamedTuple):
    circuit: QuantumCircuit  # on the device
    ends: list[int]  # the device qubit on which each qubit of the input ends
    has_swaps: bool

    @property
    def counts(self) -> tuple[int, int]:
        """Its two-qubit gates, with those in branches and without."""
        outside = (each for each in self.circuit.data if not each.is_control_flow())
        return (
            sum(len(qubits) > 1 for _, qubits in operations(self.circuit)),
            sum(len(each.qubits) > 1 and not each.is_directive() for each in outside),
        )


def _busy(circuit: QuantumCircuit) -> set[int]:
    return {qubit for _, qubits in operations(circuit) for qubit in qubits}


def _harm_of_swaps(circuit: QuantumCircuit) -> list[str]:
    """The warnings that are due if routing puts SWAP gates into this circuit."""
    every = [instruction for instruction, _ in nested(circuit)]
    guarded, jumps = any(e.label == GUARD for e in every), any(e.name in JUMPS for e in every)
    return [_BROKEN_GUARANTEE] * guarded + [_SKIPPED_SWAPS] * jumps


class PlaceAndSynthesise(TransformationPass):
    """Runs Qiskit's level 3 and our searches, and keeps the best circuit with its layout."""

    def __init__(self, device: Device, seed: int, effort: float, initially_zero: bool) -> None:
        super().__init__()
        self.device, self.seed, self.effort = device, seed, effort
        self.initially_zero = initially_zero

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        given, device = dag_to_circuit(dag), self.device
        if given.num_qubits > device.size:
            raise ValueError(
                f"the circuit has {given.num_qubits} qubits, but the device has {device.size}"
            )
        has_encoder = any(each.name == "ame_encode" for each, _ in nested(opened(given, False)))
        whole = opened(given, has_encoder)
        circuit, objections = cancelled(whole), list[str]()
        harm = _harm_of_swaps(circuit)
        sources = [circuit] + [whole] * (len(circuit) != len(whole))
        results = filter(None, (self._transpiled(each, objections) for each in sources))
        usual = min(results, key=lambda each: each.counts, default=None)
        ours = [
            each for each in self._searched(circuit, usual) if not device.objection(each.circuit)
        ]
        if usual:
            ours = [each for each in ours if np.less_equal(each.counts, usual.counts).all()]
            ours.append(usual)
        if not ours:
            raise ValueError(
                "the circuit does not fit on the working, connected part of the device: "
                + objections[0]
            )
        best = min(ours, key=lambda each: (bool(harm) and each.has_swaps, *self._rank(each)))
        remove_guards(best.circuit)
        for message in harm if best.has_swaps else ():
            warnings.warn(message, stacklevel=2)
        self._record_layout(given, best)
        best.circuit.name, best.circuit.metadata = given.name, given.metadata
        return circuit_to_dag(best.circuit)

    def _rank(self, candidate: _Candidate) -> tuple[int, float, int]:
        depth = candidate.circuit.depth(lambda each: len(each.qubits) > 1)
        return candidate.counts[0], self.device.loss(candidate.circuit), depth

    def _qiskit(
        self, circuit: QuantumCircuit, level: int, working: bool, layout: Any, routed: bool = False
    ) -> _Candidate:
        """What Qiskit's stages make of the circuit, which our router may have `routed` already."""
        manager = self.device.preset(
            level,
            working=working,
            initial_layout=layout,
            seed_transpiler=self.seed,
            qubits_initially_zero=self.initially_zero and not routed,
        )
        manager.scheduling = None  # only the winner is scheduled, once its guards are gone
        if routed:
            # The usual first stage would take the router's work apart. This part of it opens the
            # wide gates in branches, which Qiskit then routes.
            manager.init = unrolling(self.device.working)
        try:
            result = manager.run(circuit)
        except BaseException as error:
            # Its passes fail in these ways too, as on an angle that nothing folds into its bounds.
            # That must only cost one candidate. The class of a panic cannot be imported.
            if type(error).__name__ not in ("KeyError", "AttributeError", "PanicException"):
                raise
            raise TranspilerError(f"Qiskit's transpiler failed: {error!r}") from error
        ends = result.layout.final_index_layout() if result.layout else range(circuit.num_qubits)
        return _Candidate(result, list(ends), self._needs_swaps(circuit, result))

    def _transpiled(self, circuit: QuantumCircuit, objections: list[str]) -> _Candidate | None:
        """The first result of `transpile` that the device takes. `objections` gains the others'.

        If `transpile` fails at every level on the whole device, its error is raised.
        """
        errors = []
        for level, working, layout in self._attempts(circuit):
            try:
                candidate = self._qiskit(circuit, level, working, layout)
                if not (objection := self.device.objection(candidate.circuit)):
                    return candidate
                objections.append(objection)
            except TranspilerError as error:
                errors += [error] * (not working)
        if len(errors) == len(_LEVELS):
            raise errors[0]
        return None

    def _attempts(self, circuit: QuantumCircuit) -> Iterator[tuple[int, bool, list[int] | None]]:
        """Each level on the whole device, without its broken couplers, and on chosen qubits."""
        for level in _LEVELS:
            yield level, False, None
            if self.device.dead:
                yield level, True, None
            if part := self.device.part(len(busy := sorted(_busy(circuit)))):
                yield level, True, self._filled(circuit, dict(zip(busy, part.qubits, strict=False)))

    def _needs_swaps(self, circuit: QuantumCircuit, result: QuantumCircuit) -> bool:
        """Where SWAP gates do harm, whether a gate joins qubits that do not start on a coupler."""
        if self.device.couples_all or not _harm_of_swaps(circuit):
            return False
        starts = result.layout.initial_index_layout()
        pairs = (sorted(starts[i] for i in pair) for pair in joined_pairs(circuit))
        return any(tuple(pair) not in self.device.couplers for pair in pairs)

    def _searched(self, circuit: QuantumCircuit, usual: _Candidate | None) -> Iterator[_Candidate]:
        part = self.device.part(max(len(_busy(circuit)), 1))
        if part is None or (usual and not usual.counts[1]):
            return
        rng, target = np.random.default_rng(self.seed), self.device.working
        options = list(
            drafts(circuit, target, part.topology, self.initially_zero, self.effort, rng)
        )
        most = math.ceil(1.1 * usual.counts[1]) if usual else options[0].cost * circuit.num_qubits
        # On a large circuit, Qiskit's router can beat the narrow beam that the budget allows.
        for draft in [each for each in options[1:] if not each.pins][:2]:
            with contextlib.suppress(TranspilerError):
                if candidate := self._transpiled(assembled(circuit, draft.steps, draft.phase), []):
                    yield candidate
        for routed in routings(options, part.topology, most, self.effort, rng):
            virtual = assembled(circuit, routed.steps, routed.phase)
            for layout in self._layouts(virtual, routed, part):
                with contextlib.suppress(TranspilerError):  # these qubits may lack some gate
                    result, moved, has_swaps = self._qiskit(virtual, 3, True, layout, routed=True)
                    ends = [moved[wire] for wire in routed.ends]
                    yield _Candidate(result, ends, has_swaps or routed.swaps > 0)

    def _layouts(self, virtual: QuantumCircuit, routed: Routed, part: Part) -> Iterator[list[int]]:
        """Where the router put the circuit, and where its shape meets the least error."""
        options = [{wire: part.qubits[place] for wire, place in routed.places.items()}]
        if any(self.device.couplers.values()):
            finder = VF2Layout(
                target=self.device.working, seed=-1, call_limit=_VF2_CALLS, max_trials=0
            )
            finder(virtual)
            if layout := finder.property_set["layout"]:
                options.append({wire: layout[virtual.qubits[wire]] for wire in routed.places})
        return (self._filled(virtual, places) for places in options)

    def _filled(self, circuit: QuantumCircuit, places: dict[int, int]) -> list[int]:
        """A whole layout, with the qubits of least error for the wires that have no place yet."""
        busy, wires = _busy(circuit), range(circuit.num_qubits)
        spare = [qubit for qubit in self.device.ranked_qubits() if qubit not in places.values()]
        others = sorted(set(wires) - places.keys(), key=lambda wire: wire not in busy)
        places = places | dict(zip(others, spare, strict=False))
        return [places[wire] for wire in wires]

    def _record_layout(self, given: QuantumCircuit, best: _Candidate) -> None:
        trivial = Layout.generate_trivial_layout(*given.qubits)  # a target may have no couplers
        layout = best.circuit.layout or TranspileLayout(trivial, trivial.get_virtual_bits())
        starts, qubits = layout.initial_index_layout(), best.circuit.qubits
        ends = layout.final_index_layout(filter_ancillas=False) if best.circuit.layout else []
        ends = best.ends + ends[given.num_qubits :]
        self.property_set["layout"] = layout.initial_layout
        self.property_set["original_qubit_indices"] = layout.input_qubit_mapping
        self.property_set["num_input_qubits"] = given.num_qubits
        moves = sorted(zip(starts, ends, strict=True))
        self.property_set["final_layout"] = Layout({qubits[start]: end for start, end in moves})
