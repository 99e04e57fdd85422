"""What the decoder's confidence is worth: two plots, and a table of stated and observed errors.

Run from the top of the repository: python -m benchmarks.confidence [FILE]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import ame_circuits as ame
from ame_circuits.stim import from_stim
from benchmarks.decoder import generated, layers
from benchmarks.spacetime import flagged
from benchmarks.timing import row, table

CIRCUITS = {
    "[[6,1,3]]$_5$, 3 rounds": lambda: flagged(6, 5, ame.circuit_noise(2e-3), 3, 5),
    "two [[5,1,3]]$_7$, 10 SUMs": lambda: layers(2, 10),
    "[[4,1,2]]$_3$, 3 rounds": lambda: flagged(4, 3, ame.circuit_noise(2e-3), 3, 3),
    "surface code, d = 5": lambda: from_stim(generated("surface_code:rotated_memory_z", 5, 3e-3)),
}
SHOTS, LEAST_ERRORS = 300_000, 10  # a point with fewer errors joins the next


def bins(doubts, failed):
    """The shots, mean stated chance and observed rate of errors, for each decade of the doubt."""
    decades, waiting = np.floor(np.log10(doubts + 1e-12)), np.zeros(len(doubts), bool)
    for decade in np.unique(decades):
        waiting |= decades == decade
        if failed[waiting].sum() >= LEAST_ERRORS:
            yield waiting.sum(), doubts[waiting].mean(), failed[waiting].mean()
            waiting[:] = False


if __name__ == "__main__":
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    table("By decade of 1 - confidence", "circuit", "shots", "stated", "observed", "ratio")
    for name, build in CIRCUITS.items():
        circuit = build()
        result = ame.spacetime_decoder(circuit).decode(ame.Sampler(circuit).sample(SHOTS, seed=1))
        errors = result.failed[np.argsort(-result.confidence, kind="stable")].cumsum()
        kept = SHOTS - np.geomspace(30, SHOTS / 2, 60).astype(int)
        kept = kept[errors[kept - 1] >= LEAST_ERRORS]
        left.plot(1 - kept / SHOTS, errors[kept - 1] / kept, label=name)
        points = np.array(list(bins(1 - result.confidence, result.failed)))
        right.plot(*points.T[1:], marker="o", ms=4)
        for shots, stated, observed in points:
            row(name.replace("$", ""), int(shots), stated, observed, observed / stated)
    ends = np.array([1e-5, 1])
    right.fill_between(ends, ends / 3, ends * 3, color="gray", alpha=0.2, lw=0, label="within 3x")
    left.set(xlabel="share of shots discarded, least confident first", ylabel="errors in the rest")
    right.set(xlabel="stated chance of error, 1 - confidence", ylabel="observed", ylim=ends)
    for ax in (left, right):
        ax.set(xscale="log", yscale="log")
        ax.grid(alpha=0.3)
        ax.legend(fontsize=8)
    if sys.argv[1:]:
        figure.savefig(sys.argv[1], dpi=110)
