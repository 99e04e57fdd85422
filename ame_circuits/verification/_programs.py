"""Confirming that a protected program survives a fault at any one of its operations."""

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.logical._protect import protect
from ame_circuits.noise._model import circuit_noise
from ame_circuits.spacetime._decoder import SpacetimeDecoder, analysis_of
from ame_circuits.support._checks import Array
from ame_circuits.verification._report import Report, distance_to_try
from ame_circuits.verification._single_faults import RARE, SingleFaults


def verify_program(program: Circuit, code: StabilizerCode, faults: SingleFaults) -> Report:
    """The outcomes are judged by the bare program, so nothing that `protect` says is trusted."""
    if (distance := distance_to_try(code)) == 1:
        raise ValueError(f"a program needs a code of distance 2 or more, but {code} has 1")
    encoded = protect(program, code).with_noise(circuit_noise(RARE))
    names = {key: f"{key}_" for key in program.keys}  # a key "logical" would be the only outcome
    bare = Analysis(program.on(keys=names), every_record=True)
    if not bare.model.num_observables:
        raise ValueError(
            "the program gives every outcome even without noise, so no fault could show; measure "
            "something that is fixed, such as both halves of a Bell pair"
        )
    decoder = SpacetimeDecoder(encoded)

    def possible(outcomes: Readout) -> Array:
        return np.asarray(~bare.read({names[key]: outcomes[key] for key in names}).wrong)

    def corrected(records: Readout) -> Array:
        decoded = decoder.decode(records)
        return np.asarray(possible(decoded) | (decoded.detected & (distance == 2)))

    def uncorrected(records: Readout) -> Array:
        analysis = analysis_of(decoder)
        ends = np.cumsum(list(analysis.keys.values()))[:-1]
        parts = np.hsplit(analysis.read(records).outcomes, ends)
        return possible(Readout(dict(zip(analysis.keys, parts, strict=True))))

    trials = (
        faults.trial("detection" if distance == 2 else "protected program", encoded, corrected),
        faults.trial("no decoder", encoded, uncorrected, control=True),
        faults.trial(
            "bare program", program.with_noise(circuit_noise(RARE)), possible, control=True
        ),
    )
    note = (
        f"Method: one fault at a time in the {encoded.num_qudits} qudits over {field_of(code)}, "
        "with no operation exempt. The outcomes must be ones that the noiseless program gives."
    )
    return Report(code, trials, (note,))
