"""Entanglement checks on any state vector, for any local dimension."""

import itertools
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.support._checks import Array, integer, require_memory, require_size, site_list

MAX_DENSE_WORK = 10**12  # multiplications in one dense check
TOLERANCE = 1e-6  # above the rounding of Cirq's single-precision vectors


@dataclass(frozen=True)
class Check:
    """The outcome of a check: true if it holds, and otherwise the reason and the sites at fault.

    >>> import ame_circuits as ame
    >>> check = ame.is_ame([1, 0, 0, 0], 2)
    >>> bool(check), check.sites
    (False, (0,))
    """

    holds: bool
    reason: str = ""
    sites: tuple[int, ...] | None = None

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return "holds" if self.holds else f"fails: {self.reason}"


def is_k_uniform(vector: ArrayLike, q: int, k: int, *, atol: float = TOLERANCE) -> Check:
    """Whether every set of k sites is maximally mixed.

    `atol` is how far the numbers may be from the exact ones.

    >>> import ame_circuits as ame
    >>> ghz = [1] + [0] * 14 + [1]
    >>> print(ame.is_k_uniform(ghz, 2, 1), "/", ame.is_k_uniform(ghz, 2, 2))
    holds / fails: sites [0, 1] are not maximally entangled with sites [2, 3]
    """
    tensor = as_tensor(vector, q)
    if not (isinstance(atol, numbers.Real) and 0 <= atol < 1):
        raise ValueError(f"atol must be a number from 0 to below 1, such as 1e-6; got {atol!r}")
    for sites in _cuts(tensor.ndim, len(tensor), integer(k, "k", 0, tensor.ndim // 2)):
        density = _reduced(tensor, sites)
        if np.abs(density * len(density) - np.eye(len(density))).max() > atol * len(density) ** 0.5:
            rest = [site for site in range(tensor.ndim) if site not in sites]
            reason = f"sites {list(sites)} are not maximally entangled with sites {rest}"
            return Check(False, reason, sites)
    return Check(True)


def is_ame(vector: ArrayLike, q: int, *, atol: float = TOLERANCE) -> Check:
    """Whether every set of at most half the sites is maximally mixed.

    `atol` is how far the numbers may be from the exact ones.

    >>> import ame_circuits as ame
    >>> bool(ame.is_ame(ame.ame_state(4, 3).state_vector(), 3))
    True
    """
    return is_k_uniform(vector, q, as_tensor(vector, q).ndim // 2, atol=atol)


def is_perfect_tensor(tensor: Any, *, atol: float = TOLERANCE) -> Check:
    """Whether the tensor is proportional to an isometry from any half of its indices or fewer.

    `atol` is how far the numbers may be from the exact ones.

    >>> import ame_circuits as ame
    >>> bool(ame.is_perfect_tensor(ame.ame_state(4, 3).state_vector().reshape(3, 3, 3, 3)))
    True
    """
    shape = np.shape(tensor)
    if len(shape) < 2 or len(set(shape)) != 1:
        raise ValueError(f"tensor must have two or more indices of one size, got shape {shape}")
    q = integer(shape[0], "the size of each index of tensor", 2)
    return is_ame(as_tensor(tensor, q, "tensor"), q, atol=atol)


def has_minimal_support(vector: ArrayLike, q: int, *, atol: float = TOLERANCE) -> Check:
    """Whether the state is AME with only q^floor(n/2) terms, the fewest possible.

    `atol` is how far the numbers may be from the exact ones.

    >>> import ame_circuits as ame
    >>> print(ame.has_minimal_support([1, 1, 1, -1], 2))
    fails: the state has 4 terms, not 2
    """
    tensor = as_tensor(vector, q)
    if not (check := is_ame(tensor, q, atol=atol)):
        return check
    terms, fewest = np.count_nonzero(np.abs(tensor) > atol), q ** (tensor.ndim // 2)
    if terms != fewest:
        return Check(False, f"the state has {terms} terms, not {fewest}")
    return check


def reduced_state(vector: ArrayLike, q: int, sites: Iterable[int]) -> Array:
    """The density matrix of the given sites, the first of them most significant.

    >>> import ame_circuits as ame
    >>> ame.reduced_state([1, 0, 0, 1], 2, [0]).real.round(3).tolist()
    [[0.5, 0.0], [0.0, 0.5]]
    """
    tensor = as_tensor(vector, q)
    kept = site_list(sites, "sites", tensor.ndim)
    require_memory(16 * int(q) ** (2 * len(kept)), f"the density matrix of {len(kept)} sites")
    return _reduced(tensor, kept)


def fidelity(
    target: ArrayLike, vector: ArrayLike, q: int, sites: Iterable[int] | None = None
) -> float:
    """<target|rho|target>, where rho is the state of some sites of `vector`: by default the first.

    >>> import ame_circuits as ame
    >>> round(ame.fidelity([1, 0], [1, 0, 0, 1], 2), 6)
    0.5
    """
    wanted, tensor = as_tensor(target, q, "target"), as_tensor(vector, q)
    if wanted.ndim > tensor.ndim:
        raise ValueError(f"target has {wanted.ndim} sites, but vector has only {tensor.ndim}")
    kept = site_list(range(wanted.ndim) if sites is None else sites, "sites", tensor.ndim)
    if len(kept) != wanted.ndim:
        raise ValueError(f"sites must list {wanted.ndim}, as many as target has; got {len(kept)}")
    return float(np.linalg.norm(np.tensordot(wanted.conj(), tensor, (range(len(kept)), kept))) ** 2)


def entropies(
    vector: ArrayLike, q: int, *, base: float | None = None
) -> dict[tuple[int, ...], float]:
    """The entanglement entropy of each bipartition, keyed by its smaller side.

    The logarithm is to the base q unless given, so a maximally mixed side scores its size.

    >>> import ame_circuits as ame
    >>> round(ame.entropies(ame.ame_state(4, 3).state_vector(), 3)[0, 2], 6)
    2.0
    """
    tensor = as_tensor(vector, q)
    if base is not None and not (isinstance(base, numbers.Real) and 1 < base < math.inf):
        raise ValueError(f"base must be a finite number greater than 1, got {base!r}")
    result = {}
    for sites in bipartitions(tensor.ndim, len(tensor)):
        weights = np.linalg.eigvalsh(_reduced(tensor, sites))
        weights = weights[weights > 1e-15]
        result[sites] = max(0.0, float(-weights @ np.log(weights)) / math.log(base or q))
    return result


def as_tensor(vector: ArrayLike, q: int, name: str = "vector") -> Array:
    """The vector, normalised, with one index for each site. `name` is the caller's argument."""
    q = integer(q, "q", 2)
    try:
        array = np.asarray(vector, dtype=complex)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be an array of amplitudes, such as state.state_vector(); "
            f"got {type(vector).__name__}"
        ) from None
    n = round(math.log(max(array.size, 1), q))
    if n < 1 or q**n != array.size:
        raise ValueError(f"{name} must have a power of q = {q} as its length, got {array.size}")
    norm = np.linalg.norm(array)
    if not 0 < norm < math.inf:
        raise ValueError(f"{name} must have a finite norm above zero, got {norm}")
    if array.ndim == 2 and len(array) == array.shape[1] > q and _is_density_matrix(array):
        raise ValueError(
            f"{name} must hold the amplitudes of a pure state, but it is a density matrix; "
            "if its entries are meant as amplitudes, flatten it"
        )
    return array.reshape((q,) * n) / norm


def _is_density_matrix(matrix: Array) -> bool:
    if abs(matrix.trace() - 1) > TOLERANCE or np.abs(matrix - matrix.conj().T).max() > TOLERANCE:
        return False
    return bool(np.linalg.eigvalsh(matrix)[0] > -TOLERANCE)


def bipartitions(n: int, q: int) -> list[tuple[int, ...]]:
    """The smaller side of each cut, once it is known that a dense check of them is in reach."""
    return [cut for size in range(1, n // 2 + 1) for cut in _cuts(n, q, size)]


def _cuts(n: int, q: int, size: int) -> list[tuple[int, ...]]:
    work = math.comb(n, size) * q ** (n + size)
    require_size(work, MAX_DENSE_WORK, f"checking every {size} of {n} sites", "multiplications")
    return [cut for cut in itertools.combinations(range(n), size) if 2 * size < n or cut[0] == 0]


def _reduced(tensor: Array, sites: tuple[int, ...]) -> Array:
    matrix = np.moveaxis(tensor, sites, range(len(sites))).reshape(len(tensor) ** len(sites), -1)
    return matrix @ matrix.conj().T
