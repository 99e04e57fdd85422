"""Which Cirq qudit is which wire."""

from collections.abc import Collection, Sequence
from typing import Any

import cirq


def checked_qudits(qudits: Any) -> list[cirq.Qid]:
    ordered = hasattr(qudits, "__iter__") and not isinstance(qudits, set | frozenset | dict)
    listed: list[Any] = list(qudits) if ordered else [None]
    if not all(isinstance(qudit, cirq.Qid) for qudit in listed):
        raise TypeError(
            "qudits must be Cirq qudits in a list, such as cirq.LineQid.range(n, dimension=q)"
        )
    return listed


def line_number(qudit: cirq.Qid) -> int | None:
    return qudit.x if isinstance(qudit, cirq.LineQid | cirq.LineQubit) and qudit.x >= 0 else None


def wire_numbers(
    used: Collection[cirq.Qid], qudits: Sequence[cirq.Qid] | None
) -> dict[cirq.Qid, int]:
    """By place in `qudits`, or else by place on a line, or else in Cirq's sorted order."""
    if qudits is None:
        lined = {qudit: x for qudit in used if (x := line_number(qudit)) is not None}
        return lined if len(lined) == len(used) else {q: i for i, q in enumerate(sorted(used))}
    listed = checked_qudits(qudits)
    numbers = {qudit: i for i, qudit in enumerate(listed)}
    if len(numbers) < len(listed):
        raise ValueError(f"qudits must be distinct, got {listed!r:.200}")
    if missing := sorted(set(used) - set(numbers)):
        raise ValueError(f"qudits must list every qudit of the circuit, but lack {missing[0]}")
    return numbers
