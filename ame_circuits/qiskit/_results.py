"""Reading qudit levels from counts, memory and sampler results."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, PubResult
from qiskit.result import Result

from ame_circuits.algebra._field import FieldLike
from ame_circuits.circuits._operations import ERASURE
from ame_circuits.circuits._readout import Readout
from ame_circuits.qiskit._keys import key_of, keys_before_export
from ame_circuits.qiskit._lower import METADATA_KEY
from ame_circuits.qubits._embedding import levels_from_bits, qudit_bits
from ame_circuits.states._alphabet import field_or_alphabet
from ame_circuits.support._checks import Array, instance, require_memory


def read_result(result: Any, circuit: QuantumCircuit, q: FieldLike | None = None) -> Readout:
    """The levels in each classical register of the circuit that gave `result`.

    `result` is a backend's result, its counts or its memory; or a `SamplerV2` result, one run of it
    or that run's `data`. An unused level reads -1. `q` is needed unless the circuit came from
    `to_qiskit`. Bits that do not hold whole qudits are left out, with a warning.

    >>> import ame_circuits as ame
    >>> from ame_circuits.qiskit import read_result, to_qiskit
    >>> circuit = to_qiskit(ame.measurement_circuit(3, [0, 1]))
    >>> read_result({"0110": 1, "1101": 1}, circuit)["level"].tolist()
    [[2, 1], [1, -1]]
    """
    instance(circuit, QuantumCircuit, "circuit", "the one that was run")
    stored = circuit.metadata.get(METADATA_KEY, {})
    q = stored.get("q") if q is None else q
    if q is None:
        raise TypeError("q is required, as this circuit does not come straight from to_qiskit")
    field, levels, left_out = field_or_alphabet(q), {}, []
    for name, bits in _bits_by_register(result, circuit).items():
        if name == ERASURE:
            levels[name] = bits.astype(np.int64)
        elif bits.shape[1] % qudit_bits(field) == 0:
            levels[key_of(name)] = levels_from_bits(field, bits)
        else:
            left_out.append(f"the register {name!r} of size {bits.shape[1]}")
    if any(not circuit.find_bit(bit).registers for bit in circuit.clbits):
        left_out.append("the bits that are in no register")
    if left_out:
        warnings.warn(
            f"read_result leaves out {' and '.join(left_out)}: it reads registers of whole qudits, "
            f"{qudit_bits(field)} bits each; take other bits from the result itself",
            stacklevel=2,
        )
    if not stored:  # OpenQASM keeps no metadata
        levels |= {key: levels[name] for key, name in keys_before_export(levels).items()}
    return Readout(levels)


def _sampled_bits(data: DataBin) -> dict[str, Array]:
    if data.shape:
        raise ValueError("result holds a parameter sweep; pass the counts of one point of it")
    if others := [name for name, bits in data.items() if not isinstance(bits, BitArray)]:
        raise TypeError(f"result must come from a sampler, but holds no bits under {others}")
    return {
        name: np.unpackbits(bits.array, axis=-1)[:, ::-1][:, : bits.num_bits]
        for name, bits in data.items()
    }


def _bits_by_register(result: Any, circuit: QuantumCircuit) -> dict[str, Array]:
    """Each register as bits (shots, size), low bit first."""
    if isinstance(result, PrimitiveResult | Result):
        count = len(result if isinstance(result, PrimitiveResult) else result.results)
        if count != 1:
            raise ValueError(f"result holds {count} runs; pass one, or its counts or its memory")
    if isinstance(result, PrimitiveResult):
        result = result[0]
    if isinstance(result, PubResult):
        result = result.data
    if isinstance(result, DataBin):
        return _sampled_bits(result)
    if isinstance(result, Result):
        result = result.get_memory(0) if "memory" in result.data(0) else result.get_counts(0)
    if not isinstance(result, Mapping | list):
        raise TypeError(f"result must be a result, counts or memory, got {type(result).__name__}")
    repeats = list(result.values()) if isinstance(result, Mapping) else [1] * len(result)
    if not all(isinstance(count, int | np.integer) and count >= 0 for count in repeats):
        raise ValueError("the counts must be whole numbers of shots")
    require_memory(8 * int(sum(repeats)) * circuit.num_clbits, "these shots")
    rows = np.array([_bits(word, circuit.num_clbits) for word in result], dtype=np.uint8)
    rows = np.repeat(rows.reshape(len(repeats), circuit.num_clbits), repeats, axis=0)
    return {
        reg.name: rows[:, [circuit.find_bit(bit).index for bit in reg]] for reg in circuit.cregs
    }


def _bits(word: Any, size: int) -> list[bool]:
    text = str(word).replace(" ", "")
    text = format(int(text, 16), f"0{size}b") if text.startswith("0x") else text
    if len(text) != size or set(text) - {"0", "1"}:
        raise ValueError(f"the outcome {word!r} is not {size} bits, as the circuit's would be")
    return [bit == "1" for bit in reversed(text)]
