"""The README's picture: a Bell pair, bare and protected, with no operation perfect.

Run from the top of the repository: python -m benchmarks.picture [FILE]
It prints the rates. Given a file, it draws them there, and the manual's flagged check beside it.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ame_circuits as ame
from benchmarks.protect import ghz, rate
from benchmarks.timing import row, table

STRENGTHS = np.geomspace(2e-4, 5e-3, 6)
ERRORS = 100  # at each point, for a 95% interval of about 20% either way
FLAGGED_CHECK = """
    F 4
    SUM 4 0
    SUM 4 5
    SUM 4 1
    SUM 4 2
    SUM(-1) 4 5
    SUM 4 3
    F^-1 4
    MEASURE 4 -> check_0
    MEASURE 5 -> check_flag_0
"""


def curves():
    program = ame.parse_circuit(ghz(2), 5)
    circuits = {
        "bare": program,
        "in the paper's [[6,1,3]]$_5$": ame.protect(program, ame.ame_code(6, 5)),
        "in the CSS code [[5,1,3]]$_5$": ame.protect(program, ame.mds_code(5, 1, 5)),
    }
    table("A Bell pair under circuit_noise(p)", "p", *(f"{p:.2g}" for p in STRENGTHS))
    for label, circuit in circuits.items():
        results = [rate(circuit, ame.circuit_noise(p), ERRORS, 10**7) for p in STRENGTHS]
        row(label.replace("$", ""), *(result.rate for result in results))
        yield label, results


def draw(found, path):
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    ax = figure.subplots()
    for (label, results), colour in zip(found.items(), ("0.4", "C1", "C0"), strict=True):
        mean, low, high = np.array([(each.rate, *each.interval) for each in results]).T
        ax.errorbar(
            STRENGTHS, mean, [mean - low, high - mean], fmt="o-", ms=4, c=colour, label=label
        )
    ax.set(
        xscale="log", yscale="log", title="A Bell pair of five-level qudits, with nothing perfect"
    )
    ax.set_xlabel("fault probability p of each gate, reset, measurement and idle step")
    ax.set_ylabel("share of shots that fail")
    ticks = [2e-4, 5e-4, 1e-3, 2e-3, 5e-3]
    ax.set_xticks(ticks, [f"{p:g}" for p in ticks])
    ax.tick_params("x", which="minor", labelbottom=False)
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(path, dpi=120, metadata={"Software": None})


if __name__ == "__main__":
    found = dict(curves())
    if sys.argv[1:]:
        draw(found, sys.argv[1])
        spread = ame.parse_circuit(FLAGGED_CHECK, 5).draw(fault=(3, "X I"))
        Path(sys.argv[1]).with_name("flag.svg").write_text(spread, encoding="utf-8")
