"""Qudit error correction as Qiskit and Cirq circuits, from AME states and any stabilizer code.

The public names are those here and in `ame_circuits.cirq`, `ame_circuits.qiskit` and
`ame_circuits.stim`. Modules whose name starts with an underscore are private.
"""

from ame_circuits.algebra._mds import dual_code, minimum_distance, singleton_bound, standard_form
from ame_circuits.algebra._pauli import PauliString
from ame_circuits.algebra._singleton import singleton_array
from ame_circuits.analysis._error_model import DetectorErrorModel, NoisyPlace, detector_error_model
from ame_circuits.builders._code_circuits import (
    correction_circuit,
    decoder_circuit,
    encoder_circuit,
)
from ame_circuits.builders._memory import memory_circuit
from ame_circuits.builders._pieces import (
    gate_circuit,
    input_circuit,
    leakage_circuit,
    measurement_circuit,
    noise_circuit,
    pauli_circuit,
    reset_circuit,
    unitary_circuit,
)
from ame_circuits.builders._state_circuits import (
    basis_measurement_circuit,
    bell_pair_circuit,
    preparation_circuit,
)
from ame_circuits.builders._syndrome import round_syndromes, syndrome_circuit
from ame_circuits.builders._witness import witness_circuits
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._readout import Readout
from ame_circuits.circuits._text import parse_circuit
from ame_circuits.circuits._view import Operation
from ame_circuits.codes._code import StabilizerCode, exact_distance, quantum_singleton_bound
from ame_circuits.codes._construct import (
    ame_code,
    code_from_stabilizers,
    code_from_state,
    css_code,
    mds_code,
    search_incompressible,
)
from ame_circuits.codes._enumerators import (
    joint_weight_enumerator,
    least_weight_from_enumerator,
    weight_enumerators,
)
from ame_circuits.codes._knill_laflamme import knill_laflamme
from ame_circuits.codes._paper_table import TableRow, paper_table
from ame_circuits.codes._shorten import shortened_code, shortened_codes
from ame_circuits.codes._weights import (
    incompressible_weight_bound,
    lightest_pauli,
    minimal_weight,
    push_pauli,
)
from ame_circuits.decoders._base import Decoder, Decoding
from ame_circuits.decoders._choose import syndrome_decoder
from ame_circuits.distance._fault_distance import (
    Fault,
    fault_distance,
    fault_distance_upper_bound,
    smallest_fault_set,
)
from ame_circuits.experiments._error_rate import ErrorRate, logical_error_rate
from ame_circuits.experiments._estimate import ErrorEstimate, estimate_logical_error_rate
from ame_circuits.experiments._exact import exact_logical_error_rate
from ame_circuits.experiments._plot import plot_sweep
from ame_circuits.experiments._sweep import sweep
from ame_circuits.experiments._sweep_file import SweepPoint, read_sweep
from ame_circuits.exporting._export import export
from ame_circuits.exporting._saved import load, save
from ame_circuits.formats._matrix_text import read_matrix
from ame_circuits.logical._protect import protect
from ame_circuits.logical._transversal import transversal_gates
from ame_circuits.noise._channels import (
    Channel,
    amplitude_damping,
    biased,
    dephasing,
    depolarizing,
    erasure,
    kraus_channel,
    pauli_channel,
    shift,
)
from ame_circuits.noise._model import NoiseModel, circuit_noise
from ame_circuits.sampling._sampler import Sampler
from ame_circuits.sampling._software import SoftwareCorrection
from ame_circuits.spacetime._decoder import Decoded, SpacetimeDecoder, spacetime_decoder
from ame_circuits.states._basis import AMEBasis
from ame_circuits.states._codewords import (
    codeword_distance,
    codewords_from_vector,
    state_from_codewords,
    vector_from_codewords,
)
from ame_circuits.states._construct import (
    ame_state,
    state_from_generator,
    state_from_graph,
    state_from_stabilizers,
)
from ame_circuits.states._entanglement import (
    Check,
    entropies,
    fidelity,
    has_minimal_support,
    is_ame,
    is_k_uniform,
    is_perfect_tensor,
    reduced_state,
)
from ame_circuits.states._state import AMEState
from ame_circuits.states._table import AMETableRow, ame_table
from ame_circuits.support._checks import TooLargeError
from ame_circuits.verification._report import Report, Trial
from ame_circuits.verification._verify import verify
from ame_circuits.verification._witness import Witness, witness

__version__ = "0.3.0"

__all__ = [
    "AMEBasis",
    "AMEState",
    "AMETableRow",
    "Channel",
    "Check",
    "Circuit",
    "Decoded",
    "Decoder",
    "Decoding",
    "DetectorErrorModel",
    "ErrorEstimate",
    "ErrorRate",
    "Fault",
    "NoiseModel",
    "NoisyPlace",
    "Operation",
    "PauliString",
    "Readout",
    "Report",
    "Sampler",
    "SoftwareCorrection",
    "SpacetimeDecoder",
    "StabilizerCode",
    "SweepPoint",
    "TableRow",
    "TooLargeError",
    "Trial",
    "Witness",
    "ame_code",
    "ame_state",
    "ame_table",
    "amplitude_damping",
    "basis_measurement_circuit",
    "bell_pair_circuit",
    "biased",
    "circuit_noise",
    "code_from_stabilizers",
    "code_from_state",
    "codeword_distance",
    "codewords_from_vector",
    "correction_circuit",
    "css_code",
    "decoder_circuit",
    "dephasing",
    "depolarizing",
    "detector_error_model",
    "dual_code",
    "encoder_circuit",
    "entropies",
    "erasure",
    "estimate_logical_error_rate",
    "exact_distance",
    "exact_logical_error_rate",
    "export",
    "fault_distance",
    "fault_distance_upper_bound",
    "fidelity",
    "gate_circuit",
    "has_minimal_support",
    "incompressible_weight_bound",
    "input_circuit",
    "is_ame",
    "is_k_uniform",
    "is_perfect_tensor",
    "joint_weight_enumerator",
    "knill_laflamme",
    "kraus_channel",
    "leakage_circuit",
    "least_weight_from_enumerator",
    "lightest_pauli",
    "load",
    "logical_error_rate",
    "mds_code",
    "measurement_circuit",
    "memory_circuit",
    "minimal_weight",
    "minimum_distance",
    "noise_circuit",
    "paper_table",
    "parse_circuit",
    "pauli_channel",
    "pauli_circuit",
    "plot_sweep",
    "preparation_circuit",
    "protect",
    "push_pauli",
    "quantum_singleton_bound",
    "read_matrix",
    "read_sweep",
    "reduced_state",
    "reset_circuit",
    "round_syndromes",
    "save",
    "search_incompressible",
    "shift",
    "shortened_code",
    "shortened_codes",
    "singleton_array",
    "singleton_bound",
    "smallest_fault_set",
    "spacetime_decoder",
    "standard_form",
    "state_from_codewords",
    "state_from_generator",
    "state_from_graph",
    "state_from_stabilizers",
    "sweep",
    "syndrome_circuit",
    "syndrome_decoder",
    "transversal_gates",
    "unitary_circuit",
    "vector_from_codewords",
    "verify",
    "weight_enumerators",
    "witness",
    "witness_circuits",
]
