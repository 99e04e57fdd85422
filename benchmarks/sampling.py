"""Our sampler beside sdim's and Stim's, and how it grows with the rounds.

Run from the top of the repository: python -m benchmarks.sampling [sdim] [stim] [surface] [growth]
"""

from functools import partial

import numba

import ame_circuits as ame
from ame_circuits.stim import from_stim, to_stim
from benchmarks.timing import in_new_process, main, paired, row, table


def rounds(code, model):
    return ame.encoder_circuit(code) + ame.syndrome_circuit(code, rounds=3).with_noise(model)


def sdim():
    """sdim returns each record in 64 bits, and we do in 16."""
    from sdim.dem import DetectorErrorModel

    from benchmarks.peers import to_sdim

    columns = "code", "p", "threads", "ours, shots/s", "sdim", "ratio"
    table("sdim's detector-error-model sampler", *columns)
    for n, q in [(6, 5), (8, 7), (14, 13), (32, 31)]:
        code, shots = ame.ame_code(n, q), 6_000_000 // n
        for p in (0.01, 0.001):
            circuit = rounds(code, ame.circuit_noise(p, idle=0))
            ours = partial(ame.Sampler(circuit).sample, shots, seed=1)
            theirs = DetectorErrorModel.from_circuit(to_sdim(circuit)).compile_sampler(seed=1)
            for threads in (1, 2):
                numba.set_num_threads(threads)  # sdim follows numba's setting
                mine, peer = paired(partial(ours, threads=threads), partial(theirs.sample, shots))
                row(code, p, threads, shots / mine, shots / peer, peer / mine)


def stim():
    """Every channel here is one of Stim's own, which at q = 4 takes the qudits of a gate apart."""
    columns = (
        "code",
        "p",
        "ours, shots/s",
        "Stim circuit",
        "Stim error model",
        "ratio to the faster",
    )
    table("Stim on our export, bit-packed, one thread", *columns)
    patch = qubit_surface_code(5)
    for code in (ame.ame_code(5, 2), patch, ame.ame_code(6, 4), ame.ame_code(10, 4)):
        shots = 2**23 // code.n
        for p in (0.01, 0.001):
            each = ame.depolarizing(p)
            apart = ame.NoiseModel(gate=each, two_qudit_gate=each, reset=each, measurement=each)
            circuit = rounds(code, ame.circuit_noise(p, idle=0) if code.q == 2 else apart)
            exported = to_stim(circuit)
            samplers = (
                exported.compile_detector_sampler(seed=1),
                exported.detector_error_model().compile_sampler(seed=1),
            )
            mine, *peers = paired(
                partial(ame.Sampler(circuit).sample, shots, seed=1, threads=1),
                *(partial(sampler.sample, shots, bit_packed=True) for sampler in samplers),
            )
            row(code, p, shots / mine, *(shots / peer for peer in peers), min(peers) / mine)


def surface():
    """Both return every measurement: Stim in one bit each, and we in 16."""
    from stim import Circuit

    p = 1e-3
    columns = (
        "d",
        "rounds",
        "ours, shots/s",
        "ratio to Stim",
        "set-up, us a line",
        "set-up over Stim's",
    )
    table("Stim's rotated surface-code memory at p = 0.001, one thread", *columns)
    for d, count in [(5, 5), (9, 9), (15, 15), (15, 60), (21, 21)]:
        generated = Circuit.generated(
            "surface_code:rotated_memory_z",
            distance=d,
            rounds=count,
            after_clifford_depolarization=p,
            before_round_data_depolarization=p,
            before_measure_flip_probability=p,
            after_reset_flip_probability=p,
        )
        circuit, shots = from_stim(generated), 2**26 // generated.num_measurements
        setup, model = paired(
            partial(ame.Sampler, circuit), generated.detector_error_model, repeats=3
        )
        mine, peer = paired(
            partial(ame.Sampler(circuit).sample, shots, seed=1, threads=1),
            partial(generated.compile_sampler(seed=1).sample, shots, bit_packed=True),
        )
        row(d, count, shots / mine, peer / mine, 1e6 * setup / len(circuit), setup / model)


def qubit_surface_code(d):
    rows = []
    for i in range(-1, d):
        for j in range(-1, d):
            sites = [a * d + b for a in (i, i + 1) for b in (j, j + 1) if 0 <= a < d and 0 <= b < d]
            letter, on_top = "XZ"[(i + j) % 2], i in (-1, d - 1)
            if len(sites) == 4 or (len(sites) == 2 and on_top == (letter == "X")):
                rows.append(" ".join(letter if s in sites else "I" for s in range(d * d)))
    return ame.code_from_stabilizers(rows, 2)


GROWTH = """
import time, tracemalloc, ame_circuits as ame
def run(rounds):
    code, noise = ame.ame_code(6, 5), ame.circuit_noise(0.001)
    ame.Sampler(ame.memory_circuit(code, noise, rounds=rounds, correct=False)).sample(1000, seed=1)
run(100)
start = time.process_time()
run({rounds})
seconds = time.process_time() - start
if {traced}:
    tracemalloc.start()
    run({rounds})
print(seconds, tracemalloc.get_traced_memory()[1] / 2**20)
"""


def growth():
    columns = "rounds", "seconds", "allocated MB", "whole process, MB"
    table("Building, compiling and 1000 shots of [[6,1,3]]_5 under circuit_noise(0.001)", *columns)
    for count in (3, 10, 30, 100, 300, 1000, 3000, 10_000):
        _, peak, printed = in_new_process(GROWTH.format(rounds=count, traced=False))
        traced = in_new_process(GROWTH.format(rounds=count, traced=True))[2]
        row(count, float(printed.split()[0]), float(traced.split()[1]), peak)


if __name__ == "__main__":
    main(sdim, stim, surface, growth)
