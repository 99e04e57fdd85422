"""Programs and codes for the tests of `protect`."""

import functools

import numpy as np

import ame_circuits as ame
from tests import stabilizer_cases
from tests.small_codes import SHOR, STEANE, qubit_code

BELL = "RESET 0\nRESET 1\nF 0\nSUM 0 1\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"


def with_phases(code):
    phases = np.random.default_rng(1).integers(code.q, size=code.n - code.k)
    return ame.code_from_stabilizers(code.stabilizers, code.q, phases=phases)


CODES = {
    "css 3,1,2 q3": lambda: ame.mds_code(3, 1, 3),
    "css 3,1,2 q4 phases": lambda: with_phases(ame.mds_code(3, 1, 4)),
    "css 3,1,2 q5 phases": lambda: with_phases(ame.mds_code(3, 1, 5)),
    "css 4,1,2 q3": lambda: ame.code_from_stabilizers(stabilizer_cases.surface_rows(2), 3),
    "css 4,1,2 q4": lambda: with_phases(ame.css_code([[1] * 4], [[1, 1, 0, 0], [0, 0, 1, 1]], 4)),
    "css 5,1,3 q5": lambda: ame.mds_code(5, 1, 5),
    "css 7,1,4 q7": lambda: ame.mds_code(7, 1, 7),
    "steane": lambda: qubit_code(STEANE),
    "shor": lambda: qubit_code(SHOR),
    "4,1,2 q3": lambda: ame.ame_code(4, 3),
    "4,2,2 q2": lambda: qubit_code(["XXXX", "ZZZZ"]),
    "4,2,2 q3": lambda: ame.ame_code(4, 3, 2),
    "5,1,3 q2": lambda: ame.ame_code(5, 2),
    "5,1,3 q4": lambda: ame.ame_code(5, 4),
    "6,1,3 q5": lambda: ame.ame_code(6, 5),
    "6,2,3 q5": lambda: ame.ame_code(6, 5, 2),
    "8,1,4 q7": lambda: ame.ame_code(8, 7),
    "random 3,1 q4": lambda: stabilizer_cases.random_code(3, 1, 4, seed=2),
    "random 4,3 q4": lambda: stabilizer_cases.random_code(4, 3, 4, seed=1),
    "trivial q3": lambda: ame.mds_code(1, 1, 3),
}


@functools.cache
def code_named(name):
    return CODES[name]()


def random_gate(q, qudits, rng):
    """A line of text, and the line that undoes it."""
    name = rng.choice(["F", "P", "MUL", "X", "Z", "SUM", "CZ", "SUM"][: 8 if qudits > 1 else 5])
    wires = " ".join(map(str, rng.permutation(qudits)[: 1 + (name in ("SUM", "CZ"))]))
    line = f"{name}{'' if name == 'F' else f'({rng.integers(1, q)})'} {wires}"
    return line, str(ame.parse_circuit(line, q).inverse())


def random_program(q, qudits, length, rng):
    """Every kind of line. Gates are often undone later, so that many outcomes are fixed."""
    lines, undo, records = [], [], 0
    for _ in range(length):
        draw, wire = rng.random(), rng.integers(qudits)
        if draw < 0.5:
            line, inverse = random_gate(q, qudits, rng)
            lines.append(line)
            undo.append(inverse)
        elif draw < 0.7 and undo:
            lines.append(undo.pop())
        elif draw < 0.78 and records < 2:
            lines.append(f"MEASURE {wire} -> early_{records}")
            records += 1
        elif draw < 0.9 and records:
            pauli, value = rng.choice(["X", "Z"]), rng.integers(1, q)
            lines.append(f"{pauli}({value}) {wire} <- early_{rng.integers(records)}")
        else:
            lines.append(rng.choice([f"RESET {wire}", f"IDLE {wire}", "TICK"]))
    lines += undo[::-1][: rng.choice([0, len(undo), len(undo)])]
    lines += [f"MEASURE {wire} -> m_{wire}" for wire in range(qudits)]
    return ame.parse_circuit("\n".join(lines), q)
