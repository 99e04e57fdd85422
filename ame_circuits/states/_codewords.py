"""Minimal-support AME states and MDS codes given word by word, linear or not."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._conway import prime_power
from ame_circuits.algebra._field import MAX_Q, as_field
from ame_circuits.states._entanglement import TOLERANCE, as_tensor, has_minimal_support
from ame_circuits.states._fieldless import CodewordState
from ame_circuits.states._state import AMEState, mds_state
from ame_circuits.support._checks import Array, approximate, integer, require_memory, require_size

MAX_COMPARISONS = 10**10


def codewords_from_vector(vector: ArrayLike, q: int) -> Array:
    """The words of the MDS code on which a minimal-support AME state lives, one a row.

    >>> import ame_circuits as ame
    >>> ame.codewords_from_vector(ame.ame_state(3, 2).state_vector(), 2).tolist()
    [[0, 0, 0], [1, 1, 1]]
    """
    if not (check := has_minimal_support(vector, q)):
        raise ValueError(f"vector must be an AME state of minimal support, but {check.reason}")
    return np.argwhere(np.abs(as_tensor(vector, q)) > TOLERANCE)


def vector_from_codewords(codewords: ArrayLike, q: int) -> Array:
    """The AME state vector of an MDS code over any alphabet 0..q-1. It need not be linear.

    >>> import ame_circuits as ame
    >>> latin = [[j, (j + 1) % 6, 5 - j] for j in range(6)]
    >>> bool(ame.is_ame(ame.vector_from_codewords(latin, 6), 6))
    True
    """
    q, words = integer(q, "q", 2), _words(codewords)
    n = words.shape[1]
    require_memory(16 * q**n, f"a state vector of {n} qudits of dimension {q}")
    return _checked_state(words, q).state_vector()


def state_from_codewords(codewords: ArrayLike, q: int | None = None) -> AMEState:
    """The uniform superposition of the words of your own MDS code, linear or not.

    `codewords` has q^floor(n/2) or q^ceil(n/2) rows of n symbols from 0 to q - 1. By default, q is
    the highest symbol plus one. Two orthogonal Latin squares A and B give the words
    (i, j, A[i][j], B[i][j]). A code that is linear over GF(q) gives a state with stabilizers.

    >>> import ame_circuits as ame
    >>> print(ame.state_from_codewords([[i, j, (i + j) % 6] for i in range(6) for j in range(6)]))
    AME(3,6) = the sum of the 36 words of an MDS code
    >>> ame.state_from_codewords([[0, 0, 0], [1, 1, 0]])
    Traceback (most recent call last):
    ValueError: the code is not MDS: the codewords [0, 0, 0] and [1, 1, 0] agree on sites [2], ...
    """
    words = _words(codewords)
    q = max(int(words.max()) + 1, 2) if q is None else q
    state = _checked_state(words, integer(q, "q, the number of symbols,", 2, MAX_Q))
    if prime_power(state.q):
        field, generator = as_field(state.q), state.words[state.q ** np.arange(state.k)[::-1]]
        if np.array_equal(field.matmul(state.words[:, : state.k], generator), state.words):
            return mds_state(field, generator)
    return state


def _checked_state(words: Array, q: int) -> CodewordState:
    if words.max() >= q:
        raise ValueError(f"codewords must hold symbols 0 to {q - 1}, got {words.max()}")
    count, n = words.shape
    sizes = {q**k: k for k in (n // 2, n - n // 2)}
    if count not in sizes:
        raise ValueError(
            f"an AME state of {n} sites needs {' or '.join(map(approximate, sizes))} codewords, "
            f"got {count}; the symbols are taken to be 0 to {q - 1}"
        )
    k = sizes[count]
    require_size(math.comb(n, k) * count * k, MAX_COMPARISONS, "checking this code", "comparisons")
    for sites in itertools.combinations(range(n), k):
        readings = words[:, sites] @ q ** np.arange(k)
        if (repeats := np.bincount(readings)).max() > 1:
            first, second = words[readings == repeats.argmax()][:2].tolist()
            raise ValueError(
                f"the code is not MDS: the codewords {first} and {second} agree on sites "
                f"{list(sites)}, but two may agree on at most {k - 1}"
            )
    return CodewordState(words[np.lexsort(words.T[::-1])], q)


def codeword_distance(codewords: ArrayLike) -> int:
    """The least Hamming distance between two words of a list.

    >>> import ame_circuits as ame
    >>> ame.codeword_distance([[0, 0, 3, 0], [0, 1, 3, 0], [1, 1, 1, 1]])
    1
    """
    words = _words(codewords)
    require_size(len(words) * words.size // 2, MAX_COMPARISONS, "this distance", "comparisons")
    return min(int((words[:i] != words[i]).sum(axis=1).min()) for i in range(1, len(words)))


def _words(codewords: ArrayLike) -> Array:
    try:
        words = np.asarray(codewords)
    except ValueError:
        raise ValueError("codewords must all have the same length") from None
    if words.ndim != 2 or min(words.shape) < 2:
        raise ValueError(f"codewords must be two or more rows of symbols, got shape {words.shape}")
    if words.dtype.kind not in "iuf" or not (np.abs(words) < 2**31).all() or (words % 1).any():
        raise ValueError("codewords must hold whole numbers")
    if words.min() < 0:
        raise ValueError(f"codewords must hold symbols from 0 up, got {words.min()}")
    return words.astype(np.int64)
