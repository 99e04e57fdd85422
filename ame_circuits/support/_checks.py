"""Argument checks and size limits that every layer shares."""

import importlib
import itertools
import math
import numbers
import operator
import os
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

Array = np.ndarray[Any, Any]
_T = TypeVar("_T")

MAX_DENSE_BYTES = 2**31
MAX_WIRES = 2**20


class TooLargeError(ValueError):
    """A request is past one of the stated size limits. Nothing was allocated for it.

    >>> import ame_circuits as ame
    >>> try:
    ...     ame.ame_state(32, 31).state_vector()
    ... except ame.TooLargeError as error:
    ...     print(error)
    a state vector of 32 qudits of dimension 31 would need about 8.5e48 bytes of memory; ...
    """


def integer(value: Any, name: str, low: int | None = None, high: int | None = None) -> int:
    """`value` as an int within [low, high]. Floats and bools are refused, not converted."""
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__") or np.ndim(value):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    number = operator.index(value)
    if (low is not None and number < low) or (high is not None and number > high):
        rule = f"between {low} and {high}"
        if low is None or high is None:
            rule = f"at most {high}" if low is None else f"at least {low}"
        shown = number if abs(number) < 2**64 else approximate(number)
        raise ValueError(f"{name} must be {rule}, got {shown}")
    return number


def probability(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a probability between 0 and 1, got {value!r}")
    if not 0 <= float(value) <= 1:
        raise ValueError(f"{name} must be a probability between 0 and 1, got {value!r}")
    return float(value)


def site_list(values: Any, name: str, n: int | None = None) -> tuple[int, ...]:
    """Distinct indices below n, in the order given."""
    if isinstance(values, str) or not np.iterable(values):
        raise TypeError(f"{name} must be a list of qudit indices, got {values!r}")
    high, listed = None if n is None else n - 1, list(itertools.islice(values, MAX_WIRES + 1))
    sites = tuple(integer(value, f"each of {name}", 0, high) for value in listed)
    if len(sites) > MAX_WIRES:
        raise TooLargeError(f"{name} must list at most {MAX_WIRES} wires")
    if len(set(sites)) < len(sites):
        raise ValueError(f"{name} must be distinct, got {list(sites)}")
    return sites


def instance(value: Any, kind: type[_T], name: str, example: str) -> _T:
    if not isinstance(value, kind):
        raise TypeError(
            f"{name} must be of type {kind.__name__}, such as {example}; got {type_name(value)}"
        )
    return value


def type_name(value: Any) -> str:
    """Another package's class goes by that package too: Cirq and Stim each have a Circuit."""
    package, name = type(value).__module__.partition(".")[0], type(value).__name__
    return name if package in ("builtins", "ame_circuits", "__main__") else f"{package}.{name}"


def choice(value: Any, name: str, options: tuple[str, ...]) -> str:
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")
    return value


def seed_value(seed: Any) -> int:
    """The seed itself, or fresh entropy for None."""
    return integer(np.random.SeedSequence().entropy if seed is None else seed, "seed", 0)


def worker_count(count: int | None, name: str) -> int:
    if count is not None:
        return integer(count, name, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def approximate(count: int) -> str:
    """A count of any size in a few characters."""
    if abs(count) < 10**9:
        return str(count)
    exponent, rest = divmod(math.log10(abs(count)), 1)
    digits, carry = f"{10**rest:.1e}".split("e")  # 9.96 rounds to the next power
    return f"{'-' * (count < 0)}{digits}e{int(exponent) + int(carry)}"


def memory_text(size: int) -> str:
    for power, unit in enumerate(("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")):
        if size < 1024 ** (power + 1):
            return f"{size / 1024**power:.4g} {unit}"
    return f"{approximate(size)} bytes"


def require_memory(size: int, what: str, advice: str = "") -> None:
    if size > MAX_DENSE_BYTES:
        needed, most = memory_text(size), memory_text(MAX_DENSE_BYTES)
        needed = f"just over {most}" if needed == most else f"about {needed}"
        raise TooLargeError(
            f"{what} would need {needed} of memory; the limit is {most}{advice and '; '}{advice}"
        )


def require_size(size: int, limit: int, what: str, unit: str, advice: str = "") -> None:
    if size > limit:
        needed, most = approximate(size), approximate(limit)
        if needed == most:
            needed, most = str(size), str(limit)
        raise TooLargeError(
            f"{what} would take {needed} {unit}; the limit is {most}{advice and '; '}{advice}"
        )


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f'this needs the {extra} extra: run pip install ".[{extra}]" in a clone of ame-circuits'
        ) from error
