"""The space-time decoder on many blocks, and beside PyMatching and Tesseract on the same shots.

    python -m benchmarks.decoder [apart linked wide topological block]

Times are CPU time on one thread, from detectors to answers. It takes about five minutes.
"""

import resource

import numpy as np
import pymatching
import stim
from tesseract_decoder.tesseract import TesseractConfig

import ame_circuits as ame
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.spacetime._model_decoder import ModelDecoder
from ame_circuits.stim import SinterDecoder, from_stim, to_stim
from benchmarks.spacetime import flagged, timed
from benchmarks.timing import main, row, table


def sparse(beam, degree, limit):
    """Tesseract then keeps only the errors on few detectors, and those that suit the shot best."""
    kept = {"sparsify_base_degree": degree, "sparsify_reactivate_limit": limit}
    return {"det_beam": beam, "sparsify_errors": True, **kept}


def tesseract(dem, **options):
    order = [list(range(dem.num_detectors))]  # a single order, that of time, is its least work
    return TesseractConfig(dem=dem, det_orders=order, **options).compile_decoder().decode_batch


def ours(analysis, records):
    """Which observables of each shot come out wrong, the decoder's answer, and seconds a shot."""
    reading, decoder = analysis.read(records), ModelDecoder(analysis.model)
    decoder.decode(reading.detectors[:1], reading.heralds[:1], 1)  # loads the compiled code
    answer, seconds = timed(decoder.decode, reading.detectors, reading.heralds, 1)
    wrong = answer.shifts[:, : analysis.model.num_observables] != reading.observables
    return wrong | answer.gave_up[:, None], answer, seconds / len(wrong)


def sampled(circuit, shots):
    return ours(Analysis(circuit), ame.Sampler(circuit).sample(shots, seed=1))


def side_by_side(block, copies):
    """Copies on their own qudits, with their records taking turns line by line, as in a lab."""
    moved = (
        block.on(range(i * block.num_qudits, (i + 1) * block.num_qudits)) for i in range(copies)
    )
    lines = []
    for alike in zip(*(str(circuit).splitlines() for circuit in moved), strict=True):
        for index, line in enumerate(alike):
            start, arrow, record = line.partition(" -> ")
            key, _, entry = record.rpartition("_")
            lines.append(f"{start} -> {key}_{int(entry) * copies + index}" if arrow else line)
    return ame.parse_circuit("\n".join(lines), block.q)


def apart():
    headings = ("code", "p", "us, one", "us a block, ten", "ratio", "errors, one", "errors, ten")
    table("Ten blocks that never meet, and the same shots of each alone; 5 rounds", *headings)
    for n, q, ancillas, p, shots in ((6, 5, 5, 1e-3, 10_000), (10, 9, 1, 3e-4, 1000)):
        block = flagged(n, q, ame.circuit_noise(p), 5, ancillas)
        together, alone = Analysis(side_by_side(block, 10)), Analysis(block)
        records = ame.Sampler(side_by_side(block, 10)).sample(shots, seed=1)
        wrong, _, seconds = ours(together, records)
        each = [ours(alone, {key: records[key][:, i::10] for key in records}) for i in range(10)]
        one, errors = np.mean([own[2] for own in each]), sum(own[0].any(1).sum() for own in each)
        ten = wrong.reshape(shots, 2, 10).any(axis=1).sum()
        row(ame.ame_code(n, q), p, one * 1e6, seconds * 1e5, seconds / 10 / one, errors, ten)


def layers(blocks, rounds):
    """Each layer pairs the blocks at random for a transversal SUM and a flagged round."""
    rng, lines = np.random.default_rng(1), [f"RESET {i}" for i in range(blocks)]
    for _ in range(rounds):
        lines += [f"SUM {a} {b}" for a, b in rng.permutation(blocks).reshape(-1, 2)]
    lines += [f"MEASURE {i} -> m_{i}" for i in range(blocks)]
    encoded = ame.protect(ame.parse_circuit("\n".join(lines), 7), ame.mds_code(5, 1, 7))
    return encoded.with_noise(ame.circuit_noise(5e-4))


def linked():
    headings = ("blocks", "detectors fired a block", "us a block", "ratio", "errors a block")
    table("[[5,1,3]]_7 with 10 layers of transversal SUM, p = 5e-4", *headings, "exhausted")
    first = None
    for blocks in (2, 16):
        circuit = layers(blocks, 10)
        analysis, records = Analysis(circuit), ame.Sampler(circuit).sample(80_000 // blocks, seed=1)
        wrong, answer, seconds = ours(analysis, records)
        fired = np.count_nonzero(analysis.read(records).detectors) / len(wrong) / blocks
        each, errors = seconds / blocks, wrong.any(axis=1).mean() / blocks
        first = first or each
        row(blocks, fired, each * 1e6, each / first, errors, answer.exhausted.sum())


def wide():
    headings = ("set-up, s", "sampling, s", "decoding, s", "peak MB", "failed", "exhausted")
    table("10^4 shots of 64 such blocks and 20 layers", *headings)
    circuit, building = timed(layers, 64, 20)
    decoder, preparing = timed(ame.spacetime_decoder, circuit)
    records, sampling = timed(lambda: ame.Sampler(circuit).sample(10**4, seed=1, threads=1))
    result, decoding = timed(decoder.decode, records, threads=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024  # of the process, on Linux
    row(building + preparing, sampling, decoding, peak, result.failed.sum(), result.exhausted.sum())


def generated(kind, d, p=2e-3):
    names = ("after_clifford_depolarization", "before_round_data_depolarization")
    names += ("before_measure_flip_probability", "after_reset_flip_probability")
    return stim.Circuit.generated(kind, distance=d, rounds=d, **dict.fromkeys(names, p))


def topological():
    headings = ("code", "d", "shots", "errors", "PyMatching's", "correlated", "exhausted", "us")
    headings += ("PyMatching's us", "Tesseract's shots", "its errors", "ours", "its time over ours")
    table("Stim's memories of d rounds at p = 2e-3; Tesseract has a beam of 5", *headings)
    surface, colour = "surface_code:rotated_memory_z", "color_code:memory_xyz"
    cases = [(surface, 3, 200_000), (surface, 5, 200_000), (surface, 7, 200_000)]
    cases += [(surface, 9, 100_000), (colour, 3, 20_000), (colour, 5, 20_000), (colour, 7, 4000)]
    for kind, d, shots in cases:
        circuit = generated(kind, d)
        bits = circuit.compile_sampler(seed=1).sample(shots)
        converter, few = circuit.compile_m2d_converter(), shots // (1 if d == 3 else d * d // 2)
        events, flips = converter.convert(measurements=bits, separate_observables=True)
        wrong, answer, seconds = ours(Analysis(from_stim(circuit)), {"m": bits.view(np.int8)})
        errors, times = ["", ""], ["", ""]
        for index, is_correlated in enumerate((False, True) if kind == surface else ()):
            mode, dem = {"enable_correlations": is_correlated}, circuit.detector_error_model
            peer = pymatching.Matching.from_detector_error_model(dem(decompose_errors=True), **mode)
            found, spent = timed(peer.decode_batch, events, **mode)
            errors[index], times[index] = (found != flips).sum(), spent / shots * 1e6
        found, spent = timed(tesseract(circuit.detector_error_model(), det_beam=5), events[:few])
        own = (shots, wrong.sum(), *errors, answer.exhausted.sum(), seconds * 1e6, times[0])
        theirs = (few, (found != flips[:few]).sum(), wrong[:few].sum(), spent / few / seconds)
        row(kind.split("_")[0], d, *own, *theirs)


def block():
    headings = ("setting", "shots", "its errors", "ours", "its us a shot", "ours", "ratio")
    table("Beside Tesseract: Stim's shots of [[6,1,3]]_4, 10 rounds, p = 1e-3", *headings)
    circuit = flagged(6, 4, ame.circuit_noise(1e-3), 10, 5)
    exported = to_stim(circuit)
    dem = exported.detector_error_model(approximate_disjoint_errors=True)
    sampler = exported.compile_detector_sampler(seed=1)
    events, flips = sampler.sample(10_000, separate_observables=True)
    packed, truth = (np.packbits(bits, axis=1, bitorder="little") for bits in (events, flips))
    decode = SinterDecoder(circuit).compile_decoder_for_dem(dem=dem).decode_shots_bit_packed
    decode(bit_packed_detection_event_data=packed[:10])
    for name, shots, options in (
        ("beam 5, sparse with 300 more", 5000, sparse(5, 3, 300)),
        ("beam 2, sparse with 1000 more", 10_000, sparse(2, 4, 1000)),
        ("beam 2, every error", 1000, {"det_beam": 2}),
    ):
        theirs, its = timed(tesseract(dem, **options), events[:shots])
        found, own = timed(decode, bit_packed_detection_event_data=packed[:shots])
        errors = (theirs != flips[:shots]).any(axis=1), (found != truth[:shots]).any(axis=1)
        times = (f"{seconds / shots * 1e6:.0f}" for seconds in (its, own))
        row(name, shots, *map(np.count_nonzero, errors), *times, its / own)


if __name__ == "__main__":
    main(wide, apart, linked, topological, block)
