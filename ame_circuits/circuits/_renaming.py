"""Keys of ours for the records of a circuit from Cirq or Qiskit, which allow any name."""

import re
import warnings
from collections.abc import Collection

from ame_circuits.circuits._records import checked_key


def is_key(name: str) -> bool:
    try:
        return bool(checked_key(name))
    except ValueError:
        return False


def free_key(name: str, taken: Collection[str]) -> str:
    """A valid key like `name` that is not taken: "alice" for "Alice", and "m0_out" for "0 out"."""
    key = re.sub("[^A-Za-z0-9_]", "_", name[:1].lower() + name[1:])
    key = key if re.match("[a-z]", key) else "m" + key
    while key in taken or not is_key(key):
        key += "_"
    return key


def renamed_keys(names: Collection[str], caller: str) -> dict[str, str]:
    """A key for each of a user's names that cannot be one. A warning lists them."""
    new: dict[str, str] = {}
    for name in names:
        if not is_key(name):
            new[name] = free_key(name, [*names, *new.values()])
    if new:
        warnings.warn(
            f"{caller} renames {new!r:.200}, as a key is a lower-case letter, then letters, digits "
            "or underscores, and not 'erasure', 'flag' or 'q'",
            stacklevel=3,
        )
    return new
