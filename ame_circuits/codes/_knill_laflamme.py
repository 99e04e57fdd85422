"""The Knill-Laflamme conditions on dense vectors, with no stabilizer algebra."""

import itertools
import math
from typing import Any

import numpy as np

from ame_circuits.states._entanglement import MAX_DENSE_WORK, TOLERANCE, Check, as_tensor
from ame_circuits.support._checks import integer, require_memory, require_size


def knill_laflamme(vectors: Any, q: int, distance: int, *, atol: float = TOLERANCE) -> Check:
    """Whether orthogonal `vectors` span a code that detects every error of weight below `distance`.

    That holds when, on any distance - 1 sites, Tr_rest |i><j| is one state times delta_ij.

    `atol` is how far each entry of those matrices may be off.

    >>> import ame_circuits as ame
    >>> vectors = ame.ame_code(4, 3).basis_vectors()
    >>> bool(ame.knill_laflamme(vectors, 3, 2)), bool(ame.knill_laflamme(vectors, 3, 3))
    (True, False)
    """
    if np.ndim(vectors) < 2 or len(vectors) < 2:
        raise ValueError("vectors must be two or more state vectors, such as code.basis_vectors()")
    tensors = np.array([as_tensor(vector, q, "each of vectors") for vector in vectors])
    count, n = len(tensors), tensors.ndim - 1
    size = integer(distance, "distance", 1, n + 1) - 1
    side = count * int(q) ** size
    require_memory(48 * side**2, f"the conditions for distance {distance}")
    work = math.comb(n, size) * side * tensors.size
    require_size(work, MAX_DENSE_WORK, f"the conditions for distance {distance}", "multiplications")
    for sites in [(), *itertools.combinations(range(n), size)]:
        moved = np.moveaxis(tensors, [site + 1 for site in sites], range(1, len(sites) + 1))
        block = q ** len(sites)
        matrix = moved.reshape(count * block, -1)
        overlaps = matrix @ matrix.conj().T
        if np.abs(overlaps - np.kron(np.eye(count), overlaps[:block, :block])).max() > atol:
            reason = f"an error on sites {list(sites)} acts on the code undetected"
            return Check(False, reason if sites else "the vectors are not orthogonal", sites)
    return Check(True)
