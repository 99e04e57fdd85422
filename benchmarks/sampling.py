"""Three noisy syndrome rounds: our sampler beside sdim's and Stim's.

Run from the top of the repository: python -m benchmarks.sampling
"""

from functools import partial

import numba
from sdim.dem import DetectorErrorModel

import ame_circuits as ame
from ame_circuits.stim import to_stim
from benchmarks.peers import to_sdim
from benchmarks.timing import row, seconds, table


def rounds(code, model):
    return ame.encoder_circuit(code) + ame.syndrome_circuit(code, rounds=3).with_noise(model)


def against_sdim():
    table(
        "sdim's detector-error-model sampler",
        "code",
        "p",
        "threads",
        "ours, shots/s",
        "sdim",
        "ratio",
    )
    for n, q in [(6, 5), (8, 7), (14, 13), (32, 31)]:
        code, shots = ame.ame_code(n, q), 6_000_000 // n
        for p in (0.01, 0.001):
            circuit = rounds(code, ame.circuit_noise(p, idle=0))
            ours = ame.Sampler(circuit)
            theirs = DetectorErrorModel.from_circuit(to_sdim(circuit)).compile_sampler(seed=1)
            for threads in (1, 2):
                numba.set_num_threads(threads)  # sdim follows numba's setting
                mine = seconds(partial(ours.sample, shots, seed=1, threads=threads))
                peer = seconds(partial(theirs.sample, shots), 3)
                row(code, p, threads, shots / mine, shots / peer, peer / mine)


def against_stim():
    """Stim has no joint channel on two of these qudits, so each qudit of a gate is struck apart."""
    table(
        "Stim on our export, one thread",
        "code",
        "p",
        "ours, shots/s",
        "Stim circuit",
        "Stim error model",
        "ratio to the faster",
    )
    for n in (8, 16):
        code, shots = ame.ame_code(n, n), 2**20 // n
        for p in (0.01, 0.001):
            each, flip = ame.depolarizing(p), ame.shift(p)
            model = ame.NoiseModel(gate=each, two_qudit_gate=each, reset=flip, measurement=flip)
            circuit = rounds(code, model)
            mine = seconds(partial(ame.Sampler(circuit).sample, shots, seed=1, threads=1))
            exported = to_stim(circuit)
            samplers = (
                exported.compile_detector_sampler(seed=1),
                exported.detector_error_model().compile_sampler(seed=1),
            )
            peers = [seconds(partial(s.sample, shots, bit_packed=True), 3) for s in samplers]
            row(code, p, shots / mine, *(shots / peer for peer in peers), min(peers) / mine)


if __name__ == "__main__":
    against_sdim()
    against_stim()
