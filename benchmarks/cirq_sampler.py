"""`StabilizerSampler` beside `cirq.Simulator`, on the same Cirq circuits.

Our time is that of `run`, so it includes reading the Cirq circuit and compiling it. Both are warmed
up, and timed in CPU seconds. Cirq simulates each noisy shot afresh: `--peer-shots` times it on
fewer shots and scales the result.
"""

import argparse
import time

import cirq

import ame_circuits as ame
from ame_circuits.cirq import PrepareAMEGate, StabilizerSampler, noise_model, read_result, to_cirq
from benchmarks.timing import row, table

SHOTS = 1000


def timed(sampler, circuit, shots):
    start = time.process_time()
    result = sampler.run(circuit, repetitions=shots)
    return time.process_time() - start, result


def ours(circuit, shots=SHOTS):
    runs = [timed(StabilizerSampler(seed=1), circuit, shots) for _ in range(4)]
    return min(runs[1:], key=lambda run: run[0])


def detected(result):
    return float(read_result(result)["syndrome"].any(axis=1).mean())


def beside_cirq(peer_shots):
    code = ame.ame_code(6, 5)
    encode, checks = ame.encoder_circuit(code), ame.syndrome_circuit(code)
    circuits = {
        "noise on the data": encode + ame.noise_circuit(code, ame.depolarizing(0.05)) + checks,
        "noise on every gate": (encode + checks).with_noise(
            ame.NoiseModel(gate=ame.depolarizing(0.005), two_qudit_gate=ame.depolarizing(0.005))
        ),
    }
    title = f"{SHOTS} shots of the encoder and checks of {code}; Cirq is timed on {peer_shots}"
    table(title, "circuit", "ours, s", "Cirq, s", "ratio", "non-zero syndromes, ours and Cirq's")
    for name, circuit in circuits.items():
        lowered = to_cirq(circuit)
        peers = [cirq.Simulator(seed=1, split_untangled_states=split) for split in (True, False)]
        timed(peers[0], lowered, 1)
        fastest = min(peers, key=lambda peer: timed(peer, lowered, 5)[0])
        (fast, result), (slow, theirs) = ours(lowered), timed(fastest, lowered, peer_shots)
        slow *= SHOTS / peer_shots
        row(name, fast, slow, round(slow / fast), f"{detected(result):.2f}, {detected(theirs):.2f}")


def a_hundred_qudits():
    qudits = cirq.LineQid.range(100, dimension=101)
    prepare = PrepareAMEGate(ame.ame_state(100, 101)).on(*qudits)
    circuit = cirq.Circuit(prepare, cirq.measure(*qudits, key="m"))
    noisy = circuit.with_noise(noise_model(ame.circuit_noise(1e-4, idle=0), 101))
    table(
        "AME(100,101) with noisy gates, past any dense simulator", "operations", "shots", "ours, s"
    )
    for shots in (SHOTS, 100 * SHOTS):
        row(len(list(noisy.all_operations())), shots, ours(noisy, shots)[0])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-shots", type=int, default=SHOTS)
    beside_cirq(parser.parse_args().peer_shots)
    a_hundred_qudits()
