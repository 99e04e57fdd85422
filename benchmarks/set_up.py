"""The time to analyse a circuit, against Stim's `detector_error_model` on the same circuit."""

import stim

import ame_circuits as ame
from ame_circuits.stim import from_stim
from benchmarks.timing import main, paired, row, seconds, table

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
    whole = one.copy()
    for block in range(1, blocks):
        for line in one.flattened():
            shift = block * one.num_qubits
            targets = [t.value + shift if t.is_qubit_target else t for t in line.targets_copy()]
            observed = line.name == "OBSERVABLE_INCLUDE"
            whole.append(line.name, targets, [block] if observed else line.gate_args_copy())
    return whole


def analysis():
    title = "Set-up over Stim's detector_error_model"
    headings = "error model", "with derived detectors", "Sampler", "model, µs an operation"
    table(title, "distance, rounds, blocks", "operations", "Stim, s", *headings)
    for size in ((15, 15, 1), (15, 150, 1), (31, 31, 1), (5, 5, 64), (5, 40, 64)):
        theirs = memory(*size)
        ours = from_stim(theirs)
        stripped = ame.Circuit(2, ours.num_qudits, [op for op in ours if op.name != "detector"])
        peer, *times = paired(
            theirs.detector_error_model,
            lambda ours=ours: ame.detector_error_model(ours),
            lambda stripped=stripped: ame.detector_error_model(stripped),
            lambda ours=ours: ame.Sampler(ours),
            repeats=2,
        )
        ratios = [f"{time / peer:.2g}x" for time in times]
        row(", ".join(map(str, size)), len(ours), peer, *ratios, 1e6 * times[0] / len(ours))


def distance():
    table("The exact fault distance of a protected GHZ state", "code", "blocks", "distance", "s")
    cases = (ame.mds_code(5, 1, 7), 64), (ame.ame_code(8, 7), 2), (ame.mds_code(9, 1, 11), 8)
    for code, blocks in cases:
        lines = ["F 0", *(f"SUM {i} {i + 1}" for i in range(blocks - 1))]
        lines += [f"MEASURE {i} -> m_{i}" for i in range(blocks)]
        circuit = ame.protect(ame.parse_circuit("\n".join(lines), code.q), code)
        noisy = circuit.with_noise(ame.circuit_noise(1e-3))
        time = seconds(lambda noisy=noisy: ame.fault_distance(noisy), repeats=1)
        row(f"[[{code.n},1,{code.distance}]]_{code.q}", blocks, ame.fault_distance(noisy), time)


if __name__ == "__main__":
    main(analysis, distance)
