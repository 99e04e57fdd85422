"""Where the flags of one check open and close, and which faults get past them.

A layout lists the two-qudit gates of the check's ancilla in turn: 0 is a gate on the data, +j
opens flag j (counted from 1), and -j closes it.
The proofs are in docs/explanations/fault-tolerance.md.
"""

import functools
import math

import numpy as np

from ame_circuits.algebra._linear import subsets
from ame_circuits.support._checks import Array

Layout = tuple[int, ...]

STRUCK = -1  # in a hook, a site whose own gate failed
MAX_FAULT_SETS = 10**6  # the most that are listed for one layout and one number of faults
MAX_LISTED_WEIGHT = 32  # a heavier check always gets the proved layout

# By the weight of the check: "." is a gate on the data, "a" opens a flag and "A" closes it. Most
# came from annealing on the number of hooks. Nothing rests on that: each is checked before use.
_SHORT_LAYOUTS = {
    3: ".a..A a..A.",
    4: ".a..A. .a...A a..Aa.A. .a.bA..B",
    5: ".a...A. a..Aa..A. .ab..A.B. .a.b.A..B .ab.Aa..AB. ab..Aa..Aa.AB a.b..cA.BC.",
    6: ".a....A. a.....A. .a..Aa..A. .a.b..A.B. a..b..A.B. .ab..Aa..BA. .ab.Aa..Aa.BA. "
    ".ab.Aa..Aa..AB .ab..cA..BC. .ab.cB..A..C a..bc.Aa.C..AB",
    7: ".a.....A. .a..Aa...A. .a.b..A..B. .a.bc..B..A.C ab.c.dA.aB.C.A.D. .abc..Bd.bA.a.DB.AC "
    ".ab.cA.aBb.BbA..aBC.A",
    8: ".a......A. .a..Aa..Aa..A. .a.b...A..B. a..b..c.A..BC. .a.b.c..dBb.C.D.AB "
    ".a.bc..dAaCc.B.A..DC .abc.d..AaDd.Bb..DC.AB",
    9: ".a........A a..b..c..A..CB. abc..d.B..b.D.A..CB a.b.cd.eB..b.D.d.C.BEAD "
    "a.bc..dAe.Ca.c.Ee.AaB.E.CAD",
    10: ".a.........A .a.b..c..A..C.B. .ab.c.d..Bb..C.A.DB. .a.bc.deA.a.C..cE.BA..CD",
}


def parsed(text: str) -> Layout:
    """The layout that a text such as ".a..A." stands for."""
    signs = [letter.islower() - letter.isupper() for letter in text]
    return tuple(
        sign * (ord(letter) - ord("`")) for sign, letter in zip(signs, text.lower(), strict=True)
    )


def flag_wires(layout: Layout) -> int:
    return max(layout)


def faults_that_matter(weight: int, distance: int) -> int:
    """More faults than this in one check cannot leave more errors than faults, or are too many."""
    return max(0, min(distance - 1, weight - 2))


def chained_layout(weight: int, faults: int) -> Layout:
    """The proved layout: faults + 1 flags, each closed and reopened after every second site."""
    if not faults:
        return (0,) * weight
    flags = range(1, faults + 2)
    renewal = [step for flag in flags for step in (-flag, flag)]
    steps = [0, *flags]
    for site in range(1, weight - 1):
        steps += renewal if site > 1 and site % 2 else []
        steps.append(0)
    return (*steps, *(-flag for flag in flags), 0)


@functools.cache
def layouts(weight: int, faults: int) -> tuple[Layout, ...]:
    """The layouts worth trying, shortest first. The last is the proved one."""
    proved = chained_layout(weight, faults)
    listed = [parsed(text) for text in _SHORT_LAYOUTS.get(weight, "").split()]
    spanning = (1, *(0,) * (weight - 1), -1, 0)
    found = {(0,) * weight, *listed, *([spanning] if weight > max(_SHORT_LAYOUTS) else [])}
    shorter = [layout for layout in found if len(layout) < len(proved)]
    return (*sorted(shorter, key=lambda layout: (len(layout), layout)), proved)


def windows(layout: Layout) -> list[tuple[int, int]]:
    """The steps at which each flag opens and closes, in order of closing."""
    opened, found = {}, []
    for step, flag in enumerate(layout):
        if flag > 0:
            opened[flag] = step
        elif flag < 0:
            found.append((opened.pop(-flag), step))
    return found


def can_list_hooks(layout: Layout, faults: int) -> bool:
    return layout.count(0) <= MAX_LISTED_WEIGHT and math.comb(len(layout), faults) <= MAX_FAULT_SETS


@functools.cache
def hooks(layout: Layout, faults: int) -> Array:
    """The ways in which this many faults raise no flag, yet leave errors on more sites than that.

    A row has a label for each site. Sites with one label get the same power of the stabilizer's
    Pauli, and a `STRUCK` site gets any error.
    """
    data = np.flatnonzero(np.array(layout) == 0)
    found = [np.zeros((0, len(data)), np.int16)]
    for sets in subsets(len(layout), faults, len(layout)):
        failed = np.zeros((len(layout), len(sets)), dtype=bool)
        failed[sets.T, np.arange(len(sets))] = True
        # The ancilla's X error is constant between faults, and the same at both ends of a window
        # whose flag is sound and reads zero.
        labels = failed.cumsum(axis=0, dtype=np.int16)
        for first, last in windows(layout):
            sound = ~(failed[first] | failed[last])
            labels = np.where(sound & (labels == labels[last]), labels[first], labels)
        labels = np.where(failed, STRUCK, labels)[data]
        alike = (labels[:, None] == labels) & (labels != STRUCK)
        heavy = len(data) - alike.sum(axis=0).max(axis=0) > faults
        names = np.where(labels[:, heavy] == STRUCK, STRUCK, alike[:, :, heavy].argmax(axis=0))
        found.append(names.T.astype(np.int16))
    return np.unique(np.vstack(found), axis=0)
