"""Random programs as text, and their records from a state-vector simulation."""

import numpy as np

from tests import oracle

_SYMBOLS = ["F", "P", "MUL", "X", "Z", "SUM", "CZ", "SUM", "F"]


def random_lines(q, rng, length=24):
    """Gates, resets, measurements, feed-forward and waiting on three qudits, and the records."""
    lines, records = [], 0
    for _ in range(length):
        draw, (a, b, _), value = rng.random(), rng.permutation(3), rng.integers(1, q)
        if draw < 0.55:
            name = rng.choice(_SYMBOLS)
            wires = f"{a} {b}" if name in ("SUM", "CZ") else a
            lines.append(f"F {a}" if name == "F" else f"{name}({value}) {wires}")
        elif draw < 0.78:
            lines.append(f"MEASURE {a} -> m_{records}")
            records += 1
        elif draw < 0.9 and records:
            lines.append(f"{rng.choice(['X', 'Z'])}({value}) {a} <- m_{rng.integers(records)}")
        else:
            lines.append(rng.choice([f"RESET {a}", f"IDLE {a}", "TICK"]))
    return lines + [f"MEASURE {wire} -> m_{records + wire}" for wire in range(3)], records + 3


def dense_shots(circuit, count, rng):
    """The records of a circuit without noise, on the oracle's matrices."""
    q, tables = circuit.q, oracle.tables(circuit.q)
    readout = {key: np.zeros((count, size), int) for key, size in circuit.keys.items()}
    states = np.zeros((q**circuit.num_qudits, count), complex)
    states[0] = 1
    for op in circuit:
        if op.name in oracle.NAMES:
            matrix = np.linalg.matrix_power(oracle.gate(q, op.name, op.value), op.power)
            states = oracle.apply(matrix, states, q, op.qudits)
        elif op.name == "feed_forward":
            key, index = str(op).split()[-1].rsplit("_", 1)
            powers = tables.mul[op.value, readout[key][:, int(index)]]
            for power in np.unique(powers):
                matrix = oracle.gate(q, str(op)[0].lower(), power)
                some = states[:, powers == power]
                states[:, powers == power] = oracle.apply(matrix, some, q, op.qudits)
        elif op.name in ("measure", "reset"):
            tensor = states.reshape(q ** op.qudits[0], q, -1, count)
            chances = (abs(tensor) ** 2).sum(axis=(0, 2))
            levels = (chances.cumsum(axis=0) < rng.random(count) * chances.sum(axis=0)).sum(axis=0)
            kept, states = tensor[:, levels, :, range(count)], np.zeros_like(tensor)
            states[:, levels * (op.name == "measure"), :, range(count)] = kept
            states = states.reshape(-1, count)
            if op.name == "measure":
                readout[op.record[0]][:, op.record[1]] = levels
    return readout
