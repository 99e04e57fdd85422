"""The arrays of the compiled search: the table that it reads, and the workspace that it writes."""

from typing import NamedTuple

import numpy as np

from ame_circuits.spacetime._sources import SourceEffects
from ame_circuits.support._checks import Array

LONGEST_COUNT = 16  # of faults, that the exhaustive search goes to


def record(integers: str, reals: str = "") -> np.dtype:
    return np.dtype([(n, "i8") for n in integers.split()] + [(n, "f8") for n in reals.split()])


# A hypothesis is some mechanisms and the `space` of their effects on the detectors still open.
#   cost     minus the logarithm of the odds of one point of the space
#   score    the cost, plus a price for each detector that is left unexplained
#   history  its last mechanism, as a row of `Workspace.history`
#   debt     how far the score would fall if all that it gets wrong were mended for free
#   paid     as bits, the fired detectors that the score and the debt already count as explained
#   choices  the mechanisms before this one may still be added at the current detector
#   passes   whether it explains the current detector
#   hash     of its space, or 0 until that is normalised
HYPOTHESIS = record("space history paid choices passes hash", "cost score debt")

# What a mechanism offers in this shot: the bits of the fired detectors that it can change, and its
# cost less their prices.
OFFER = record("cover", "net")

# A cluster is some detectors that fired or were erased, and the mechanisms that explain them.
#   start, end  where `Workspace.log` lists those detectors; `first` and `stop`, those mechanisms
#   cost     minus the logarithm of the odds of all explanations; infinite while there is none
#   tried    the last beam that took it in, in the search numbered `search`
#   is_open  whether the next beam should try it; `is_joined`, whether a larger cluster replaced it
CLUSTER = record("start end first stop tried search is_open is_joined", "cost confidence")

# A detector has a `cluster` or -1, a `bit` and a `price` if it fired, and the search that `closed`
# it. `pair` is the least score of two mechanisms that cancel on it, as found in visit `priced`.
DETECTOR = record("cluster bit closed priced", "price pair")

# The search in progress.
#   level, width, margin, reach, surprise, patience  the settings of the beam
#   unit, price   log q, and what a detector is expected to cost; `credit` is that of closed ones
#   bound    the worst score that is kept
#   size, top, nodes, logged, clusters  how much of pool, heap, history, log and clusters is in use
#   base     where the heap's free part begins
#   open     the first detector that a hypothesis changes; `furthest` is the last that was closed
#   search, visit  numbers that are new for each search, and for each part of each shot
#   steps, budget, exhausted  the work so far, its limit, and whether any limit was met in this part
#   saved, salt  how much of `Workspace.saved` is in use, and what the keys of answers start from
STATE = record(
    "level width size top nodes logged clusters base open furthest search visit steps budget "
    "exhausted saved salt",
    "margin reach surprise patience unit price credit bound",
)

# The answer for one part, under the hash `key` of its detectors. A shot's is the sum of its parts'.
#   start, stop  where `Workspace.saved` has what its faults add to the outcomes, as a vector
#   cost         minus the logarithm of the odds of all the explanations that were found
ANSWER = record("key start stop gave_up exhausted faults", "confidence cost")

# A depth of the exhaustive search: its space, the heap's top, and its range of `candidates`.
FRAME = record("space top start next stop")

# A detector through which `conflicts` can be mended, and its range of `Table.whole`. The first are
# the conflicts themselves, with their `total` of mechanisms and the `neighbours` that share one.
LINK = record("start stop conflicts total neighbours")


class Lists(NamedTuple):
    """List i is `items[starts[i] : starts[i + 1]]`."""

    starts: Array
    items: Array


class Table(NamedTuple):
    """What the search needs of a model. The heap's columns are the detectors, then the label."""

    tables: Array
    mechanisms: Array
    starts: Array  # at 2 i the heralded mechanisms that begin at detector i, at 2 i + 1 the others
    touching: Lists  # for each detector, the mechanisms without a herald that can change it
    whole: Lists  # of those, all but the ones that are known to lie within another
    earlier: Lists  # for each detector, the other detectors at which its mechanisms begin
    sources: Array
    effects: SourceEffects  # on the detectors and on every outcome


class Workspace(NamedTuple):
    """What one thread writes to. Nothing in it changes the answer to a later shot."""

    state: Array
    heap: Array
    read: Array  # the values of the detectors that are to be explained, and zeros
    detectors: Array
    offers: Array
    pool: Array  # of hypotheses
    slots: Array  # a hash table of the pool
    history: Array  # rows of a mechanism and the row before it
    clusters: Array
    log: Array
    frames: Array
    candidates: Array
    hits: Array  # for each mechanism, the bits of the conflicts that it can change; -1 bars it
    links: Array
    totals: Array  # for each outcome, the shift by the beams and by the exhaustive search
    answers: Array
    saved: Array


def new_workspace(
    heap: Array, base: int, q: int, costs: Array, shape: tuple[int, int]
) -> Workspace:
    """The sizes are limits that a shot may exhaust. Memory that is never touched costs nothing."""
    pool, mechanisms, (detectors, outcomes) = 2**17, len(costs), shape
    work = Workspace(
        state=np.zeros(1, STATE),
        heap=heap,
        read=np.zeros(detectors, np.int16),
        detectors=np.zeros(detectors, DETECTOR),
        offers=np.zeros(mechanisms, OFFER),
        pool=np.empty(pool, HYPOTHESIS),
        slots=np.empty(4 * pool, np.int32),
        history=np.empty((2**22 + 64 * detectors, 2), np.int32),
        clusters=np.empty(8 * detectors + 1, CLUSTER),
        log=np.empty(32 * (detectors + mechanisms + LONGEST_COUNT), np.int32),
        frames=np.empty(LONGEST_COUNT + 1, FRAME),
        candidates=np.empty((LONGEST_COUNT + 1) * mechanisms, np.int32),
        hits=np.zeros(mechanisms, np.int64),
        links=np.empty(detectors + 1, LINK),
        totals=np.zeros((2, outcomes), np.int16),
        answers=np.zeros(2**16, ANSWER),
        saved=np.empty(2**20 + outcomes, np.int32),
    )
    work.state["base"], work.state["unit"], work.state["salt"] = base, np.log(q), 1
    work.detectors["cluster"], work.offers["net"] = -1, costs
    return work
