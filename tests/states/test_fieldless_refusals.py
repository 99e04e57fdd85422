"""Whatever needs a field refuses a state or a circuit without one, and says what would work."""

import inspect
import json

import pytest

import ame_circuits as ame
from ame_circuits import cirq as ac
from ame_circuits import qiskit as aq
from ame_circuits import stim as on_stim
from ame_circuits.cli import main
from tests.states.test_fieldless import KINDS, SAMPLES

REFUSAL = "needs stabilizers over a field.*state.factors"
WORKING = {ame.AMEBasis, ame.preparation_circuit, ame.verify, ame.Report, ame.export}
WORKING |= {ac.PrepareAMEGate, ac.to_cirq, aq.to_qiskit}
ARGUMENTS = {
    "noise": ame.circuit_noise(0.1),
    "pauli": "X I I I",
    "sites": [0, 1],
    "code": ame.ame_code(5, 2),
}


def functions_of(*first):
    for module in (ame, ac, aq, on_stim):
        for name in module.__all__:
            function = getattr(module, name)
            if function in WORKING or name.startswith("from_") or name == "TooLargeError":
                continue
            if next(iter(inspect.signature(function).parameters), None) in first:
                yield pytest.param(function, id=f"{module.__name__}.{name}")


def call(function, value):
    _, *rest = inspect.signature(function).parameters.values()
    needed = [p.name for p in rest if p.default is p.empty or p.name == "noise"]
    return function(value, **{name: ARGUMENTS.get(name) for name in needed})


@pytest.mark.parametrize("function", [*functions_of("state", "code", "source", "subject")])
@pytest.mark.parametrize("kind", ["six", "codewords"])
def test_a_function_of_a_state_or_a_code(function, kind):
    with pytest.raises(ValueError, match=REFUSAL):
        call(function, KINDS[kind])


@pytest.mark.parametrize("function", [*functions_of("circuit", "program")])
def test_a_function_of_a_circuit(function):
    state = KINDS["six"]
    with pytest.raises(ValueError, match=f"{REFUSAL}|over 6 levels without a field"):
        call(function, ame.preparation_circuit(state) + ame.measurement_circuit(state))


@pytest.mark.parametrize(
    "use",
    [
        lambda state: state.stabilizers,
        lambda state: state.phases,
        lambda state: state.generator,
        lambda state: state.parity_check,
        lambda state: state.field,
        lambda state: state.graph,
        lambda state: state.draw(),
        lambda state: state.closed_form(),
        lambda state: ame.ame_code(state.n, state.q),
        lambda state: ame.preparation_circuit(state, [0] * 5),
        lambda state: ame.preparation_circuit(state, verified=True),
        lambda state: ame.preparation_circuit(state).with_noise(ame.circuit_noise(0.1, idle=0)),
        lambda state: ame.pauli_circuit(state, "X I I I I"),
        lambda state: ame.gate_circuit(state, "fourier", [0]),
        lambda state: ac.to_cirq(ame.noise_circuit(state, ame.shift(0.1))),
        lambda state: aq.to_qiskit(ame.noise_circuit(state, ame.shift(0.1))),
    ],
)
def test_members_and_options(use):
    with pytest.raises(ValueError, match=REFUSAL):
        use(KINDS["product"])


def test_the_factors_are_not_refused():
    assert [str(ame.code_from_state(f)) for f in KINDS["product"].factors] == [
        "[[5,1,3]]_2",
        "[[5,1,3]]_3",
    ]


def test_a_circuit_shows_its_factors():
    circuit = ame.preparation_circuit(KINDS["codewords"])
    assert str(circuit).splitlines() == ["F[5] 0", "F[5] 1", "LOOKUP[5] 0 1 2", "LOOKUP[5] 0 1 3"]
    assert circuit.depth(two_qudit=True) == 2 and ">LOOKUP[5]<" in str(circuit.draw())


def test_the_command(capsys):
    assert main(["verify", "4", "6"]) == 0
    assert capsys.readouterr().out.count("drops, as a control must") == 2
    assert main(["info", "4", "6", "--json"]) == 0
    stored = json.loads((SAMPLES / "info-v3.json").read_text())
    assert json.loads(capsys.readouterr().out).items() >= stored.items()
    assert main(["export", "4", "10", "--format", "qasm3"]) == 0
    assert capsys.readouterr().out.count(" cx ") == 796
    assert main(["export", "4", "6", "--circuit", "encoder"]) != 0
    assert "no prime power" in capsys.readouterr().err
