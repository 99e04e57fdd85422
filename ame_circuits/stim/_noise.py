"""Pauli channels on several qubits, in Stim's terms."""

import functools
import itertools

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.noise._channels import Channel, error_count, kind_of, rate_of
from ame_circuits.qubits._embedding import pauli_letters
from ame_circuits.support._checks import Array, require_size

MAX_STIM_TERMS = 2**12


@functools.lru_cache(maxsize=32)
def noise_template(field: Field, channel: Channel) -> str:
    """Stim text for the channel, with {i} for its qubit i and then one for erasure's herald."""
    what = f"{channel} for q = {field.q} in Stim"
    advice = "use one-qudit channels or the fast sampler"
    require_size(error_count(channel, field), MAX_STIM_TERMS, what, "terms", advice)
    if kind_of(channel) == "erasure":
        return _erasure(field, rate_of(channel))
    chances, size = channel.probabilities(field), field.m * channel.qudits
    chances.flat[0] = 0
    terms, independent = _terms(field, chances), _independent(chances)
    qubits, total = " ".join(f"{{{i}}}" for i in range(size)), float(f"{chances.sum():.14g}")
    uniform = len(terms) == 4**size - 1 and np.ptp(list(terms.values())) <= 1e-14 * total
    if size <= 2 and uniform and total <= 1 - 4.0**-size:
        return f"DEPOLARIZE{size}({total!r}) {qubits}"
    if len(terms) == 1:
        return _each_on_its_own(terms)
    # Stim finds the independent form of a channel on one qubit by itself, but not on two.
    if size == 1 or (size == 2 and independent is None):
        names = list(map("".join, itertools.product("IXYZ", repeat=size)))
        listed = ", ".join(repr(terms.get(name, 0.0)) for name in names[1:])
        return f"PAULI_CHANNEL_{size}({listed}) {qubits}"
    if independent is None:
        return _exclusive(terms)
    return _each_on_its_own(_terms(field, independent))


def _terms(field: Field, chances: Array) -> dict[str, float]:
    """The chances that are not zero, by their Pauli's letters on the qubits."""

    def letters(at: list[int]) -> str:
        return "".join(pauli_letters(field, *at[i : i + 2]) for i in range(0, len(at), 2))

    return {letters(at): float(chances[*at]) for at in np.argwhere(chances).tolist()}


def _targets(letters: str) -> str:
    return " ".join(f"{pauli}{{{i}}}" for i, pauli in enumerate(letters) if pauli != "I")


def _erasure(field: Field, rate: float) -> str:
    if field.m == 1:
        return f"HERALDED_ERASE({rate!r}) {{0}}"
    terms = _terms(field, np.full((field.q, field.q), rate / field.q**2))
    heralded = _exclusive({letters + "X": chance for letters, chance in terms.items()})
    return f"{heralded}\nMR {{{field.m}}}"


def _each_on_its_own(terms: dict[str, float]) -> str:
    lines = []
    for letters, chance in terms.items():
        targets, rounded = _targets(letters), float(f"{chance:.14g}")  # equal chances share a line
        if " " in targets:
            lines.append(f"E({rounded!r}) {targets}")
        else:
            lines.append(f"{targets[0]}_ERROR({rounded!r}) {targets[1:]}")
    return "\n".join(sorted(lines))


def _exclusive(terms: dict[str, float]) -> str:
    lines, left = list[str](), 1.0
    for letters, chance in terms.items():
        name = "ELSE_CORRELATED_ERROR" if lines else "E"
        lines.append(f"{name}({min(chance / left, 1.0)!r}) {_targets(letters)}")
        left = max(left - chance, 1e-300)
    return "\n".join(lines)


def _independent(chances: Array) -> Array | None:
    """Chances of independent Paulis that add up to the same channel, where there are any.

    Stim turns those into a detector error model exactly. Each scales the channel's Walsh spectrum
    by 1 - 2p where it anticommutes, so they are a second Walsh transform of its logarithm.
    """
    cube = (2,) * (chances.size.bit_length() - 1)
    loss = np.fft.fftn(chances.reshape(cube)).real - chances.sum()
    if loss.min() <= -1:
        return None
    result = -np.expm1(-2 * np.fft.ifftn(np.log1p(loss)).real.reshape(chances.shape)) / 2
    result[np.abs(result) < 1e-12 * chances.sum()] = result.flat[0] = 0
    return result if result.min() >= 0 else None
