"""Injecting the faults of a noisy circuit, one in each shot."""

from collections.abc import Callable, Iterator

import numpy as np
from tqdm import tqdm

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._readout import Readout
from ame_circuits.sampling._injection import Injector
from ame_circuits.support._checks import Array, require_size
from ame_circuits.verification._report import Trial

RARE = 1e-4  # the strength of the noise that marks the places, and that the decoder expects
_WORK = 2 * 10**9  # faults times gates, about a minute; past it, a sample of the faults is taken
_MAX_FAULTS = 10**9

# From the records of some shots to whether each survived.
Judge = Callable[[Readout], Array]


class SingleFaults:
    """Without `every`, a circuit with too many faults gets a sample of them from every place."""

    def __init__(self, every: bool, seed: int, progress: bool) -> None:
        self.every, self.seed, self.progress = every, seed, progress
        self.rng = np.random.default_rng(seed)

    def trial(self, name: str, circuit: Circuit, judge: Judge, *, control: bool = False) -> Trial:
        """A control ends as soon as it has failed."""
        injector = Injector(circuit)
        gates = len(injector.frames.steps) - len(injector.noise)
        total = sum(faults.count * len(at) for faults, at in injector.groups)
        count = total if self.every else min(total, _WORK // gates)
        require_size(count, _MAX_FAULTS, "injecting every fault into this circuit", "shots")
        tried, survived, hidden = 0, True, not self.progress
        with tqdm(desc=name, total=count, unit="fault", disable=hidden, leave=False) as bar:
            for readout in self._shots(injector, total, count):
                good = judge(readout)
                tried, survived = tried + len(good), survived and bool(good.all())
                bar.update(len(good))
                if control and not survived:
                    break
        errors = "every single fault" if tried == total else "single faults"
        return Trial("fast sampler", name, errors, tried, float(survived), control)

    def _shots(self, injector: Injector, total: int, count: int) -> Iterator[Readout]:
        """Every fault, or `count` that are spread evenly over the places."""
        size, rng = min(injector.batch, 2**15), self.rng
        for faults, at in sorted(injector.groups, key=lambda group: -group[0].count):
            own = faults.count * len(at)
            if count < total:
                own = min(own, max(len(at), count * own // total))
            for start in range(0, own, size):
                numbers, places = np.divmod(np.arange(start, min(start + size, own)), len(at))
                whole = own == faults.count * len(at)
                paulis = faults.paulis(numbers) if whole else faults.drawn(len(places), rng)
                shots, seed = np.arange(len(places)), int(rng.integers(2**62))
                yield injector.run(len(shots), shots, at[places], paulis, seed)[0]
