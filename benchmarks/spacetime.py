"""Flagged circuits under the space-time decoder: error rates, and an exhaustive reference.

    python -m benchmarks.spacetime [memory five slope reference large rounds]

With no name it runs every section, in about five minutes. Times are CPU time on one thread.
"""

import math
import resource
import time

import numpy as np

import ame_circuits as ame
from benchmarks.exhaustive import exhaustive
from benchmarks.timing import main, row, table


def timed(work, *arguments, **options):
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def flagged(n, q, noise, rounds, ancillas):
    options = {"rounds": rounds, "ancillas": ancillas, "extraction": "flag", "correct": False}
    return ame.memory_circuit(ame.ame_code(n, q), noise, **options)


def sampled(n, q, noise, rounds, ancillas, errors):
    options = {"rounds": rounds, "ancillas": ancillas, "extraction": "flag", "seed": 1}
    code = ame.ame_code(n, q)
    return ame.logical_error_rate(code, noise, shots=10**8, max_errors=errors, workers=1, **options)


def break_even(rate, guess):
    """The p at which rate(p) = p, by steps that take the rate to go as p^2."""
    p = guess
    for _ in range(5):
        step = p / rate(p)
        p *= step
        if abs(math.log(step)) < 0.15:
            return p
    raise RuntimeError("the steps did not settle")


def memory():
    headings = ("idle", "rounds", "p", "errors a round", "95% interval", "over p", "gave up")
    table("[[6,1,3]]_5 with five checks at once", *headings)
    for idle, strengths in ((None, (8e-4, 1.5e-3)), (0, (2e-3, 4e-3))):
        for p in strengths:
            for rounds in (10, 50):
                result = sampled(6, 5, ame.circuit_noise(p, idle=idle), rounds, 5, 1500)
                rate = result.rate_per_round
                low, high = (rate * end / result.rate for end in result.interval)
                cells = (f"{rate:.2e}", f"{low:.2e} to {high:.2e}", rate / p, result.gave_up)
                row("p" if idle is None else idle, rounds, p, *cells)


def five():
    headings = ("q", "a round, of 10", "a run of 2 rounds")
    table("The p at which [[5,1,3]]_q, with four checks at once, fails with chance p", *headings)
    for q in (2, 3, 5):

        def result(p, rounds, q=q):
            return sampled(5, q, ame.circuit_noise(p), rounds, 4, 1000)

        each = break_even(lambda p: result(p, 10).rate_per_round, 8e-4)
        whole = break_even(lambda p: result(p, 2).rate, each / 2)
        row(q, f"{each:.2e}", f"{whole:.2e}")


def slope():
    table("The slope of log rate against log p, 3 rounds", "code", "p", "rates", "by", "slope")
    for n, q, ancillas, low, high in ((6, 5, 5, 2e-4, 8e-4), (10, 9, 1, 1e-4, 3e-4)):
        code, options = ame.ame_code(n, q), {"rounds": 3, "ancillas": ancillas}

        def estimate(p, code=code, options=options):
            noise = ame.circuit_noise(p)
            return ame.estimate_logical_error_rate(
                code, noise, extraction="flag", seed=1, **options
            )

        counted = [sampled(n, q, ame.circuit_noise(p), 3, ancillas, 200) for p in (low, high)]
        estimates = [estimate(p) for p in (1e-6, 1e-5)]
        for method, ps, results in (
            ("sampling", (low, high), counted),
            ("estimate", (1e-6, 1e-5), estimates),
        ):
            first, second = (result.rate for result in results)
            value = math.log(second / first) / math.log(ps[1] / ps[0])
            name = f"[[{n},1,{code.distance}]]_{q}"
            row(name, f"{ps[0]:g}, {ps[1]:g}", f"{first:.2e}, {second:.2e}", method, value)


def reference():
    headings = ("shots", "count", "errors", "reference's", "ratio", "ours alone", "its alone")
    table("Beside the exhaustive reference: [[6,1,3]]_5, 3 rounds, p = 1e-3", *headings)
    circuit = flagged(6, 5, ame.circuit_noise(1e-3), 3, 5)
    records = ame.Sampler(circuit).sample(50_000, seed=1)
    ours = (ame.spacetime_decoder(circuit).predict(records) != records["logical"]).any(axis=1)
    predicted, explained = exhaustive(circuit, records)
    theirs = (predicted != records["logical"]).any(axis=1) | ~explained
    for name, some in (("all", np.ones_like(explained)), ("that it explains", explained)):
        a, b = ours[some], theirs[some]
        row(name, len(a), a.sum(), b.sum(), a.sum() / b.sum(), (a & ~b).sum(), (b & ~a).sum())


def large():
    headings = ("qudits", "set-up, s", "sampling, s", "decoding, s", "peak MB", "errors", "gave up")
    table("10^5 shots of [[14,1,7]]_13, 7 rounds, p = 1e-4", *headings)
    circuit, building = timed(flagged, 14, 13, ame.circuit_noise(1e-4), 7, 1)
    decoder, preparing = timed(ame.spacetime_decoder, circuit)
    records, sampling = timed(lambda: ame.Sampler(circuit).sample(10**5, seed=1, threads=1))
    (predicted, gave_up), decoding = timed(decoder.attempt, records, threads=1)
    errors = (predicted != records["logical"]).any(axis=1).sum()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024  # of the process, on Linux
    row(circuit.num_qudits, building + preparing, sampling, decoding, peak, errors, gave_up.sum())


def rounds():
    table("[[6,1,3]]_5 at p = 1e-3, in us a round", "rounds", "set-up", "decoding a shot")
    ame.spacetime_decoder(flagged(6, 5, ame.circuit_noise(1e-3), 1, 5))  # loads the compiled code
    for count in (10, 100, 1000):
        circuit, shots = flagged(6, 5, ame.circuit_noise(1e-3), count, 5), 200_000 // count
        records = ame.Sampler(circuit).sample(shots, seed=1)
        decoder, preparing = timed(ame.spacetime_decoder, circuit)
        decoder.predict({key: records[key][:1] for key in records})
        _, decoding = timed(decoder.predict, records, threads=1)
        row(count, f"{preparing / count * 1e6:.0f}", decoding / count / shots * 1e6)


if __name__ == "__main__":
    main(large, memory, five, slope, reference, rounds)
