"""Noise channels as Aer instructions. Appended to a circuit, they survive `transpile`."""

import functools

import numpy as np
from qiskit.circuit import Instruction
from qiskit.circuit.library import IGate, PauliGate, UnitaryGate, XGate
from qiskit_aer.noise import QuantumError, kraus_error
from qiskit_aer.noise.errors.base_quantum_error import QuantumChannelInstruction

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._pauli import pauli_matrix
from ame_circuits.noise._channels import Channel, error_count, kind_of, pauli_errors, rate_of
from ame_circuits.qubits._embedding import embedded, pauli_letters, qubits_of, qudit_bits
from ame_circuits.support._checks import require_memory, require_size

MAX_AER_TERMS = 2**13


class ChannelInstruction(QuantumChannelInstruction):
    """Aer's form of `channel` over `field`. An erasure takes one more qubit, for its herald."""

    def __init__(self, field: Field, channel: Channel) -> None:
        super().__init__(_aer_error(field, channel))
        self.field, self.channel = field, channel
        if self.num_qubits > 1:
            # Noise needs no coupler, and a directive is the one thing on two qubits that is not
            # routed. It is drawn like a barrier.
            self._directive, self.label = True, "noise"


aer_instruction = functools.lru_cache(maxsize=32)(ChannelInstruction)


def _aer_error(field: Field, channel: Channel) -> QuantumError:
    bits, what = qudit_bits(field), f"{channel} for q = {field.q} on Aer"
    if not channel.is_pauli:
        require_memory(16 * field.q * 4**bits, what)
        operators = enumerate(channel.kraus(field))
        return kraus_error([embedded(field, k, unused=i == 0) for i, k in operators])
    advice = "use the fast sampler"
    require_size(1 + error_count(channel, field), MAX_AER_TERMS, what, "terms", advice)
    errors, chances = pauli_errors(channel, field)
    errors = np.vstack([np.zeros(2 * channel.qudits, dtype=np.int64), errors])
    chances = np.append(max(0.0, 1 - chances.sum()), chances)

    @functools.cache
    def pauli(x: int, z: int) -> Instruction:
        if field.p == 2:  # as Paulis, so that the stabilizer method takes them
            return PauliGate(pauli_letters(field, x, z)[::-1])
        return UnitaryGate(embedded(field, pauli_matrix(field, x, z)), check_input=False)

    erases, terms = kind_of(channel) == "erasure", []
    for at, chance in zip(errors.tolist(), chances, strict=True):
        gates = [
            (pauli(*at[2 * i : 2 * i + 2]), qubits_of((i,), bits)) for i in range(channel.qudits)
        ]
        if erases:
            terms.append(([*gates, (XGate(), [bits])], rate_of(channel) / len(errors)))
        else:
            terms.append((gates, chance))
    if erases:
        terms.append(([(IGate(), [bits])], 1 - rate_of(channel)))
    return QuantumError(terms)
