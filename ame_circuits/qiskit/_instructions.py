"""Reading Qiskit's instructions on qubits, one at a time, as our operations on qudits."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import qiskit.circuit as qk
from qiskit import QiskitError, QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import HighLevelSynthesis

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    ERASURE,
    Idle,
    Measure,
    Noise,
    Primitive,
    Record,
    Reset,
    Tick,
    is_heralded,
    moved,
)
from ame_circuits.circuits._schedule import MAX_OPERATIONS
from ame_circuits.qiskit._base import QuditGate, is_protected, source_of
from ame_circuits.qiskit._conditions import Bits, cases, linear_form, paulis_of, truth_table
from ame_circuits.qiskit._matrices import MAX_MATRIX_QUBITS, channel_of, gates_of_matrix
from ame_circuits.qiskit._noise import ChannelInstruction
from ame_circuits.qiskit._steps import wraps_ours
from ame_circuits.qubits._embedding import qubits_of, qudit_bits
from ame_circuits.support._checks import Array, require_size

_OTHER_ANGLES = (
    "; if it comes from transpile, use optimization_level 0 or 1, as higher levels bring in other "
    "angles"
)
_NOT_LINEAR = (
    "its Pauli is not linear in the measured levels; condition on single bits, or in place of a "
    "recovery's table, read SoftwareCorrection(circuit).circuit"
)


class InstructionReader:
    """One of our operations may be several of Qiskit's, so a qudit can have one that is unfinished.

    That is a measurement, reset or wait of only some of its qubits; gates on single qubits of it
    whose product is not yet a Clifford gate; or branches whose Pauli is not yet linear.
    """

    def __init__(self, field: Field, width: int, bits: Bits) -> None:
        self.field, self.width, self.bits, self.size = field, width, bits, qudit_bits(field)
        self.operations: list[Primitive] = []
        self.written: dict[qk.Clbit, tuple[Record, int]] = {}
        self.place = ""
        # Each with the place at which it began.
        self.partial: dict[int, tuple[str, Primitive, set[int]]] = {}
        self.products: dict[int, tuple[str, Array]] = {}
        self.tables: dict[tuple[int, str, tuple[Record, ...]], tuple[str, Array]] = {}

    def read(
        self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[Any], within: str
    ) -> None:
        outer = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=True))
        guard = None  # the qubits of the barrier that `to_qiskit` puts after a protected gate
        for number, each in enumerate(circuit.data):
            op, wires = each.operation, [outer[qubit] for qubit in each.qubits]
            self.place = f"instruction {number} ({op.name} on qubits {wires}){within}"
            try:
                if op.name != "barrier" or wires != guard:
                    self.add(op, wires, [outer[bit] for bit in each.clbits], outer)
            except (ValueError, QiskitError) as error:
                if str(error).startswith("cannot read"):  # it names its place already
                    raise
                raise self.refusal(error) from None
            guard = wires if isinstance(op, QuditGate) and is_protected(op) else None

    def refusal(self, cause: object, place: str = "") -> ValueError:
        return ValueError(f"cannot read {place or self.place}: {cause}")

    def add(self, op: Any, wires: list[int], clbits: list[Any], outer: dict[Any, Any]) -> None:
        qudits, within = tuple(dict.fromkeys(w // self.size for w in wires)), f" in {self.place}"
        is_whole = wires == qubits_of(qudits, self.size)
        self.multiply_out(set(self.products) - set(qudits))
        if isinstance(op, qk.Barrier):
            self.multiply_out(qudits)
            # On one gate's qudits, it only keeps gates apart, as the protection of all gates does.
            if len(qudits) > 2 or set(qudits) >= set(range(self.width)):
                self.emit([Tick()], list(self.products))
        elif self.width in qudits:
            self.herald(op, wires, clbits)
        elif isinstance(op, qk.Measure | qk.Reset | qk.Delay) or _is_standard(op, "id"):
            self.on_one_qubit(op, *divmod(wires[0], self.size), clbits)
        elif isinstance(op, qk.IfElseOp | qk.SwitchCaseOp):
            self.branches(op, wires, clbits, outer)
        elif isinstance(op, qk.ForLoopOp):
            values, parameter, body = op.params
            require_size(len(values) * len(body), MAX_OPERATIONS, "this loop", "operations")
            for value in values:
                binding = {} if parameter is None else {parameter: value}
                self.read(body.assign_parameters(binding, strict=False), wires, clbits, within)
        elif isinstance(op, qk.BoxOp) and op.duration is None and not op.annotations:
            self.read(op.body, wires, clbits, within)
        elif op.name in ("quantum_channel", "kraus"):
            if not is_whole:
                raise ValueError(f"noise must act on whole qudits, {self.size} qubits each")
            is_ours = isinstance(op, ChannelInstruction) and op.field == self.field
            channel = op.channel if is_ours else channel_of(self.field, op)
            self.emit([Noise(qudits, channel)], qudits)
        elif isinstance(op, QuditGate) and is_whole and source_of(op)[0] == self.field:
            self.gates(source_of(op)[1], qudits)
        elif isinstance(op, QuditGate) and (self.field.q > 2 or op.q % 2):
            raise ValueError(
                f"it needs the qubits of whole qudits over {source_of(op)[0]}, each in order, and "
                f"q is {self.field}"
            )
        else:
            self.other_gate(op, wires, clbits, qudits)

    def other_gate(self, op: Any, wires: list[int], clbits: list[Any], qudits: Any) -> None:
        """A gate that Qiskit knows by its matrix is read from that, and any other is opened."""
        is_basic = _is_standard(op) or isinstance(op, UnitaryGate)
        if any(getattr(value, "parameters", None) for value in getattr(op, "params", ())):
            raise ValueError("it has a parameter without a value; call assign_parameters first")
        if is_basic and not wires:
            return  # a global phase
        is_small = len(qudits) * self.size <= MAX_MATRIX_QUBITS
        if is_basic and is_small and len(qudits) == 1 and self.size > 1:
            self.settle(qudits, "products")
            place, product = self.products.get(qudits[0], (self.place, np.eye(2**self.size)))
            product = Operator(product).compose(Operator(op), [w % self.size for w in wires])
            self.products[qudits[0]] = place, product.data
            return
        # QPY and OpenQASM return our gates as plain ones, whose parts are no qudit gates.
        is_closed = isinstance(op, qk.AnnotatedOperation) or (
            isinstance(op, qk.Gate) and (self.size > 1 or not op.definition) and not wraps_ours(op)
        )
        if is_small and wires == qubits_of(qudits, self.size) and (is_basic or is_closed):
            gates = gates_of_matrix(self.field, Operator(op).data)
            if gates is not None:
                return self.gates(gates, qudits)
        if is_basic:
            raise ValueError(self.not_clifford + _OTHER_ANGLES * bool(op.params and self.size == 1))
        self.read(_definition(op), wires, clbits, f" in {self.place}")

    @property
    def not_clifford(self) -> str:
        if self.size == 1:
            return "it is not a Clifford gate"
        return f"it is not a Clifford gate on whole qudits over {self.field}, such as SumGate"

    def gates(self, gates: Iterable[Gate], qudits: Sequence[int]) -> None:
        self.emit([replace(moved(gate, qudits), protected=True) for gate in gates], qudits)

    def emit(self, operations: Iterable[Primitive], qudits: Collection[int]) -> None:
        self.settle(qudits)
        self.operations += operations

    def on_one_qubit(self, op: Any, qudit: int, place: int, clbits: list[Any]) -> None:
        whole: Primitive = (Reset if isinstance(op, qk.Reset) else Idle)((qudit,))
        if isinstance(op, qk.Measure):
            record, at = self.bits.get(clbits[0], (None, None))
            if record is None or at != place:
                raise ValueError(
                    "a qudit's qubits must be measured, in order, into one entry of a register"
                )
            self.require_finished([record], but=qudit)
            for (*_, records), (start, _) in self.tables.items():
                if record in records:
                    raise self.refusal(_NOT_LINEAR, start)
            whole, self.written[clbits[0]] = Measure((qudit,), *record), (record, place)
        start, begun, done = self.partial.get(qudit, (self.place, whole, set()))
        self.settle([qudit], "partial" if begun == whole and place not in done else "")
        self.partial[qudit] = start, whole, done | {place}
        if len(done) + 1 == self.size:
            self.operations.append(self.partial.pop(qudit)[1])

    def require_finished(self, records: Collection[Record], but: int = -1) -> None:
        """Refuse a measurement into one of these records that is still under way."""
        for qudit, (_, op, _) in self.partial.items():
            if qudit != but and isinstance(op, Measure) and (op.key, op.index) in records:
                self.settle([qudit])

    def branches(self, op: Any, wires: list[int], clbits: list[Any], outer: dict[Any, Any]) -> None:
        paulis, place = [], self.place
        for block in op.blocks:
            inner = InstructionReader(self.field, self.width, self.bits)
            if any(each.is_control_flow() for each in block.data):
                raise ValueError("a branch may hold only Paulis, but this one has control flow")
            inner.read(block, wires, clbits, f" in {place}")
            paulis.append(paulis_of(self.field, inner.finished()))
        written = {bit: self.written[to] for bit, to in outer.items() if to in self.written}
        for condition, change in cases(self.field, op, paulis):
            records, holds = truth_table(self.field, condition, written)
            self.require_finished(records)
            if any(key == ERASURE for key, _ in records):
                raise ValueError("feed-forward cannot read a herald of erasure")
            for (qudit, pauli), value in change.items():
                self.settle([qudit], "tables")
                start, values = self.tables.pop((qudit, pauli, records), (place, 0))
                values = np.asarray(self.field.add[values, value * holds])
                if (form := linear_form(self.field, qudit, pauli, records, values)) is None:
                    self.tables[qudit, pauli, records] = start, values
                self.operations += form or []

    def herald(self, op: Any, wires: list[int], clbits: list[Any]) -> None:
        """An erasure sets the last qubit, which is then measured and reset."""
        if isinstance(op, ChannelInstruction) and op.field == self.field:
            qudits = (wires[0] // self.size,)
            self.emit([Noise(qudits, op.channel)], qudits)
        elif isinstance(op, qk.Measure):
            earlier = reversed(range(len(self.operations)))
            last = next((i for i in earlier if is_heralded(self.operations[i])), -1)
            (key, index), _ = self.written[clbits[0]] = self.bits.get(clbits[0], (("", 0), 0))
            if last < 0 or key != ERASURE:
                raise ValueError("the qubit of the register 'flag' serves erasure alone")
            self.operations[last] = replace(self.operations[last], herald=index)  # type: ignore
        elif not isinstance(op, qk.Reset):
            raise ValueError("a leakage check is no Clifford circuit; leave out leakage_circuit")

    def multiply_out(self, qudits: Iterable[int]) -> None:
        for qudit in sorted(self.products.keys() & qudits):
            if (gates := gates_of_matrix(self.field, self.products[qudit][1])) is not None:
                del self.products[qudit]
                self.operations += [replace(g, qudits=(qudit,), protected=True) for g in gates]

    def settle(self, qudits: Collection[int], but: str = "") -> None:
        """Finish what is unfinished on these qudits, or refuse it. The kind `but` may go on."""
        if but != "products":
            self.multiply_out(qudits)
            for qudit in self.products.keys() & qudits:
                raise self.refusal(self.not_clifford, self.products[qudit][0])
        for qudit in self.partial.keys() & qudits if but != "partial" else ():
            cause = f"it must be done to all {self.size} qubits of a qudit, with nothing between"
            raise self.refusal(cause, self.partial[qudit][0])
        for (qudit, *_), (start, _) in self.tables.items() if but != "tables" else ():
            if qudit in qudits:
                raise self.refusal(_NOT_LINEAR, start)

    def finished(self) -> list[Primitive]:
        self.settle(range(self.width))
        return self.operations


def _is_standard(op: Any, name: str = "") -> bool:
    return qk.CircuitInstruction(op).is_standard_gate() and name in ("", op.name)


def _definition(op: Any) -> QuantumCircuit:
    """Some operations, such as a `Clifford` or a permutation, get theirs only from synthesis."""
    if (body := getattr(op, "definition", None)) is None:
        body = QuantumCircuit(op.num_qubits, op.num_clbits)
        if is_unitary := isinstance(op, qk.Gate) or not isinstance(op, qk.Instruction):
            body.append(op, body.qubits, body.clbits)
            body = HighLevelSynthesis(qubits_initially_zero=False)(body)
        if not is_unitary or op.name in body.count_ops():
            raise ValueError("a Clifford circuit has no such operation")
    return body
