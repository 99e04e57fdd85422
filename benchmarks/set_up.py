"""The time to analyse a circuit, against Stim's `detector_error_model` on the same circuit.

Stim keeps its REPEAT blocks, which it folds, so its time hardly grows with the rounds.
"""

import functools
import re
import time

import stim

import ame_circuits as ame
from ame_circuits.stim import from_stim
from benchmarks.timing import main, row, table

_NOISE = (
    "after_clifford_depolarization",
    "before_round_data_depolarization",
    "before_measure_flip_probability",
    "after_reset_flip_probability",
)


def memory(distance, rounds, blocks=1):
    """Stim's rotated surface-code memory at p = 1e-3, on so many blocks side by side."""
    noise = dict.fromkeys(_NOISE, 1e-3)
    task = "surface_code:rotated_memory_z"
    one = stim.Circuit.generated(task, distance=distance, rounds=rounds, **noise)
    copies = (_moved(str(one), block * one.num_qubits, block) for block in range(blocks))
    return stim.Circuit("\n".join(copies))


def _moved(text, shift, block):
    """The text with its qubits moved up, and with the block's own observable."""
    text = re.sub(r"(?<= )\d+(?= \d|$)", lambda wire: str(int(wire[0]) + shift), text, flags=re.M)
    return text.replace("OBSERVABLE_INCLUDE(0)", f"OBSERVABLE_INCLUDE({block})")


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def analysis():
    title = "Set-up over Stim's detector_error_model"
    headings = "error model", "with derived detectors", "Sampler", "model, µs an operation"
    table(title, "distance, rounds, blocks", "operations", "Stim, s", *headings)
    for size in ((15, 15, 1), (15, 60, 1), (5, 5, 64), (5, 40, 64)):
        theirs = memory(*size)
        ours = from_stim(theirs)
        stripped = ame.Circuit(2, ours.num_qudits, [op for op in ours if op.name != "detector"])
        works = [
            theirs.detector_error_model,
            functools.partial(ame.detector_error_model, ours),
            functools.partial(ame.detector_error_model, stripped),
            functools.partial(ame.Sampler, ours),
        ]
        peer, *times = map(min, *([cpu_seconds(work) for work in works] for _ in range(2)))
        ratios = [f"{own / peer:.2g}x" for own in times]
        row(", ".join(map(str, size)), len(ours), peer, *ratios, 1e6 * times[0] / len(ours))


def distance():
    table("The exact fault distance of a protected GHZ state", "code", "blocks", "distance", "s")
    cases = (ame.mds_code(5, 1, 7), 64), (ame.ame_code(8, 7), 2), (ame.mds_code(9, 1, 11), 8)
    for code, blocks in cases:
        lines = ["F 0", *(f"SUM {i} {i + 1}" for i in range(blocks - 1))]
        lines += [f"MEASURE {i} -> m_{i}" for i in range(blocks)]
        circuit = ame.protect(ame.parse_circuit("\n".join(lines), code.q), code)
        noisy = circuit.with_noise(ame.circuit_noise(1e-3))
        found = ame.fault_distance(noisy)
        own = cpu_seconds(functools.partial(ame.fault_distance, noisy))
        row(f"[[{code.n},1,{code.distance}]]_{code.q}", blocks, found, own)


if __name__ == "__main__":
    main(analysis, distance)
