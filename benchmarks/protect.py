"""Protected programs against bare ones under the same noise, with no operation perfect.

Run from the top of the repository: python -m benchmarks.protect [section ...]
"""

import time

import numpy as np

import ame_circuits as ame
from benchmarks.timing import main, row, table

READ = "RESET 0\n{}MEASURE 0 -> m_0"
TELEPORTATION = """
    RESET 0
    RESET 1
    RESET 2
    F 0
    F 1
    SUM 1 2
    SUM({minus}) 0 1
    F 0
    MEASURE 0 -> a_0
    MEASURE 1 -> a_1
    X({minus}) 2 <- a_1
    Z({minus}) 2 <- a_0
    F^-1 2
    MEASURE 2 -> m_0
"""


def ghz(size, after_resets=""):
    lines = [*(f"RESET {i}" for i in range(size)), after_resets, "F 0"]
    lines += [f"SUM {i} {i + 1}" for i in range(size - 1)]
    return "\n".join([*lines, *(f"MEASURE {i} -> m_{i}" for i in range(size))])


def random_gates(q, qudits, count, seed=1):
    """Random gates, half of them on two qudits, and then their inverses."""
    rng, gates = np.random.default_rng(seed), []
    for _ in range(count // 2):
        name = rng.choice(["fourier", "phase", "multiply", "sum", "sum", "cz"])
        wires = rng.permutation(qudits)[: 1 + (name in ("sum", "cz"))].tolist()
        gates.append(ame.gate_circuit(q, name, wires, 1 if name == "fourier" else 2))
    start, middle = ame.reset_circuit(q, range(qudits)), sum(gates)
    return start + middle + middle.inverse() + ame.measurement_circuit(q, range(qudits))


def rate(circuit, noise, errors=100, shots=10**6, **options):
    return ame.logical_error_rate(
        circuit, noise, shots=shots, max_errors=errors, seed=1, workers=1, **options
    )


def counted(result):
    return f"{result.rate:.2g} ({result.errors})"


def rates():
    table(
        "Error rates, with the number of errors counted",
        *("program", "code", "p", "idle", "qudits", "two-qudit gates", "protected", "bare"),
        *("bare over protected", "shots kept"),
    )
    css, paper = ame.mds_code(5, 1, 5), ame.ame_code(6, 5)
    for name, text, code, p, idle in [
        ("Bell pair", ghz(2), css, 1e-3, 0),
        ("Bell pair", ghz(2), css, 1e-3, 1e-3),
        ("prepare and measure", READ.format(""), paper, 1e-3, 0),
        ("prepare, ten IDLE, measure", READ.format("IDLE 0\n" * 10), paper, 8e-4, 8e-4),
        ("Bell pair", ghz(2), paper, 1e-3, 0),
        ("Bell pair", ghz(2), paper, 1e-3, 1e-3),
        ("Bell pair, by the general SUM", ghz(2, "TICK"), paper, 1e-3, 0),
        ("24 random gates on 5", random_gates(5, 5, 24, seed=3), paper, 2e-4, 0),
        ("24 random gates on 5", random_gates(5, 5, 24, seed=3), paper, 2e-4, 2e-4),
        ("Bell pair, post-selected", ghz(2), ame.ame_code(4, 3), 1e-3, 0),
    ]:
        program, noise = ame.parse_circuit(str(text), code.q), ame.circuit_noise(p, idle=idle)
        encoded = ame.protect(program, code)
        shots = 10**5 if len(encoded) > 10**4 else 10**6
        ours = rate(encoded, noise, shots=shots, postselect=code.distance == 2)
        bare = rate(program, noise, 2000)
        size = encoded.num_qudits, sum(len(op.qudits) == 2 for op in encoded)
        ratio = bare.rate / ours.rate
        row(name, code, p, idle, *size, counted(ours), bare.rate, ratio, ours.acceptance)


def slopes():
    strengths = [1e-4, 3e-4, 1e-3]
    table(
        "Error rates under circuit_noise(p), each from 60 errors or 1e6 shots",
        *("program", "code", "fault distance", *(f"p = {p}" for p in strengths), "slope"),
    )
    for code in (ame.mds_code(5, 1, 5), ame.mds_code(9, 1, 11)):
        texts = {"teleportation": TELEPORTATION.format(minus=code.q - 1), "GHZ of 8": ghz(8)}
        for name, text in texts.items():
            encoded = ame.protect(ame.parse_circuit(text, code.q), code)
            found = [rate(encoded, ame.circuit_noise(p), 60) for p in strengths]
            seen = [(p, own) for p, own in zip(strengths, found, strict=True) if own.errors]
            x, y, errors = np.array([(p, own.rate, own.errors) for p, own in seen]).T
            slope = np.polyfit(np.log(x), np.log(y), 1, w=errors**0.5)[0]
            distance = ame.fault_distance(encoded.with_noise(ame.circuit_noise(1e-3)))
            row(name, code, distance, *map(counted, found), slope)


def size():
    table(
        "16 logical qudits of [[5,1,3]]_7 at p = 3e-4, in CPU seconds; row 1 searches for flags",
        *("gates", "qudits", "operations", "protect", "set up, sample and decode 1e4 shots"),
        *("protected", "bare"),
    )
    code, noise = ame.mds_code(5, 1, 7), ame.circuit_noise(3e-4)
    for count in (200, 200, 2000):
        program, start = random_gates(7, 16, count), time.process_time()
        encoded = ame.protect(program, code)
        built, results = time.process_time(), ["", "", ""]
        if count == 200:
            options = {"shots": 10**4, "seed": 1, "workers": 1}
            ours = ame.logical_error_rate(encoded, noise, **options).rate
            spent = time.process_time() - built
            results = [spent, ours, ame.logical_error_rate(program, noise, **options).rate]
        row(count, encoded.num_qudits, len(encoded), built - start, *results)


if __name__ == "__main__":
    main(rates, slopes, size)
