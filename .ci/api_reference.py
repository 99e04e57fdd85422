"""Print docs/reference/api.md, from the docstrings."""

import importlib
import inspect
import re

FRAMEWORKS = {name: f"ame_circuits.{name.lower()}" for name in ("Cirq", "Qiskit", "Stim")}
TASKS = {
    "Get a state": """ame_state state_from_stabilizers state_from_graph state_from_generator
        state_from_codewords AMEState ame_table AMETableRow""",
    "Get a code": """ame_code mds_code code_from_stabilizers css_code code_from_state shortened_code
        shortened_codes StabilizerCode PauliString""",
    "Build circuits": """preparation_circuit encoder_circuit decoder_circuit syndrome_circuit
        correction_circuit memory_circuit basis_measurement_circuit bell_pair_circuit pauli_circuit
        gate_circuit unitary_circuit input_circuit measurement_circuit reset_circuit leakage_circuit
        parse_circuit Circuit Operation""",
    "Protect a program": "protect transversal_gates",
    "Add noise": """depolarizing dephasing shift biased pauli_channel erasure amplitude_damping
        kraus_channel Channel noise_circuit circuit_noise NoiseModel""",
    "Sample and decode": """Sampler Readout round_syndromes syndrome_decoder Decoder Decoding
        spacetime_decoder SpacetimeDecoder Decoded SoftwareCorrection""",
    "Measure error rates": """logical_error_rate ErrorRate exact_logical_error_rate
        estimate_logical_error_rate ErrorEstimate sweep SweepPoint plot_sweep""",
    "Check a circuit": """verify Report Trial detector_error_model DetectorErrorModel NoisyPlace
        fault_distance smallest_fault_set Fault fault_distance_upper_bound""",
    "Certify a state": "witness_circuits witness Witness",
    "Read and write files": "read_matrix save load export read_sweep",
    "Study entanglement": """is_ame is_k_uniform is_perfect_tensor has_minimal_support Check
        entropies reduced_state fidelity AMEBasis""",
    "Study codes": """exact_distance knill_laflamme quantum_singleton_bound weight_enumerators
        push_pauli lightest_pauli minimal_weight search_incompressible incompressible_weight_bound
        joint_weight_enumerator least_weight_from_enumerator paper_table TableRow""",
    "Study classical codes": """singleton_array standard_form dual_code minimum_distance
        singleton_bound codewords_from_vector vector_from_codewords codeword_distance""",
    "Handle limits": "TooLargeError",
}
INHERITED = {"num_qubits", "run_sweep_async"}  # Cirq puts these into each subclass
MADE_BY_FUNCTIONS = {
    "Decoded",
    "AMEState",
    "StabilizerCode",
    "Circuit",
    "Channel",
    "Readout",
    "Decoder",
    "Operation",
}


def signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return ""
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(bare)))


def members(kind):
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("ame_circuits")]
    found = {name: member for base in ours for name, member in vars(base).items()}
    for name, member in found.items():
        member = getattr(member, "__func__", member)
        if (
            name[0] != "_"
            and name not in INHERITED
            and (inspect.isfunction(member) or isinstance(member, property))
        ):
            call = signature(getattr(kind, name)) if inspect.isfunction(member) else ""
            yield f"- `{name}{call}`: {' '.join(inspect.getdoc(member).split())}"


def entry(name, value):
    prose, _, example = inspect.getdoc(value).partition(">>>")
    yield f"### `{name}`"
    if name not in MADE_BY_FUNCTIONS and (call := signature(value)):
        yield f"`{name}{call}`"
    yield re.sub(r"`[^`]*`|<", lambda m: m[0] if len(m[0]) > 1 else "&lt;", prose.strip())
    if inspect.isclass(value) and (lines := "\n".join(members(value))):
        yield lines
    yield f"```pycon\n>>>{example}\n```"


def reference():
    yield "# API reference"
    yield "Every public name, by task. `make docs` writes this page from the docstrings."
    yield (
        "Throughout, `q` is a prime power or a galois field class. `irreducible_poly` and "
        "`primitive_element` choose another [form of the field](conventions.md#fields). A `seed` "
        "fixes every random choice, and None takes a fresh one. `progress` shows a bar."
    )
    package = importlib.import_module("ame_circuits")
    listed = " ".join(TASKS.values()).split()
    assert sorted(listed) == sorted(package.__all__), set(listed) ^ set(package.__all__)
    for task, names in TASKS.items():
        yield f"## {task}"
        for name in names.split():
            yield from entry(name, getattr(package, name))
    for framework, path in FRAMEWORKS.items():
        module = importlib.import_module(path)
        yield f"## Use {framework}"
        yield f"These are in `{path}`."
        for name in module.__all__:
            yield from entry(name, getattr(module, name))


if __name__ == "__main__":
    print("\n\n".join(reference()))
