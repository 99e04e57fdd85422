"""What `verify` returns."""

import numbers
from dataclasses import dataclass

from ame_circuits.algebra._field import field_of
from ame_circuits.codes._code import StabilizerCode, as_code, distance_or_none, logicals_of
from ame_circuits.codes._supports import lightest_logical
from ame_circuits.states._state import AMEState, stabilizers_of
from ame_circuits.support._checks import instance, integer

TOLERANCE = 1e-6


def distance_to_try(code: StabilizerCode) -> int:
    """The distance, or where that is out of reach, the lesser of it and 3."""
    found = distance_or_none(code)
    return found or lightest_logical(field_of(code), stabilizers_of(code), logicals_of(code), 1, 3)


@dataclass(frozen=True)
class Trial:
    """One kind of error, tried `count` times on one back end, and the worst `fidelity` seen.

    A `control` is meant to fail: it passes when the fidelity drops. Where `circuit` is "detection",
    the fidelity is 1 if the syndrome showed the error and 0 if not.

    >>> import ame_circuits as ame
    >>> ame.Trial("cirq", "no recovery", "one Pauli", 1, 0.0, control=True).passed
    True
    """

    backend: str
    circuit: str
    errors: str
    count: int
    fidelity: float
    control: bool = False

    def __post_init__(self) -> None:
        integer(self.count, "count", 0)
        instance(self.fidelity, numbers.Real, "fidelity", "1.0")  # type: ignore[type-abstract]

    @property
    def passed(self) -> bool:
        """Whether the fidelity was 1, or for a control, whether it was not."""
        return self.fidelity < 1 - TOLERANCE if self.control else self.fidelity >= 1 - TOLERANCE


@dataclass(frozen=True)
class Report:
    """The trials of `verify`. It is true if all passed, and prints as a table.

    `code` is the code or the state that was tried. `notes` say what was left out, and by what
    method the rest was done.

    >>> import ame_circuits as ame
    >>> report = ame.verify(ame.ame_code(2, 2), backend="sampler")
    >>> print(report.passed, report.summary)
    True [[2,1,1]]_2 protects nothing: its distance is 1.
    """

    code: StabilizerCode | AMEState
    trials: tuple[Trial, ...]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.code, AMEState):
            as_code(self.code)
        for trial in self.trials:
            instance(trial, Trial, "each of trials", "those of verify(code).trials")

    @property
    def passed(self) -> bool:
        """Whether every trial passed, the controls included."""
        return all(trial.passed for trial in self.trials)

    @property
    def worst_fidelity(self) -> float:
        """The lowest fidelity outside the controls."""
        return min(trial.fidelity for trial in self.trials if not trial.control)

    @property
    def summary(self) -> str:
        """The verdict in one line."""
        if isinstance(self.code, AMEState):
            name = f"AME({self.code.n},{self.code.q})"
            if not self.passed:
                return f"FAILED: the circuit of {name} did not prepare an AME state."
            return f"Confirmed: the circuit prepares {name}, and every cut is maximally entangled."
        if not self.passed:
            return f"FAILED: the circuits of {self.code} did not do what its distance promises."
        if distance_to_try(self.code) == 1:
            return f"{self.code} protects nothing: its distance is 1."
        if distance_to_try(self.code) == 2:
            located = any(trial.errors.endswith("located") for trial in self.trials)
            ending = ", and corrected it once located." if located else "."
            return f"Confirmed: {self.code} detected each error tried{ending}"
        return f"Confirmed: {self.code} corrected each error tried within its reach."

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        rows = [("back end", "circuit", "errors", "tried", "worst fidelity", "result")]
        for t in self.trials:
            result = "FAILED" if not t.passed else "drops, as a control must" if t.control else "ok"
            rows.append((t.backend, t.circuit, t.errors, str(t.count), f"{t.fidelity:.9f}", result))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([*table, *self.notes, self.summary])
