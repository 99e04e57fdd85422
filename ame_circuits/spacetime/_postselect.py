"""Which decoded shots to keep."""

from typing import Any

import numpy as np

from ame_circuits.support._checks import Array, probability


def checked_postselect(postselect: Any) -> bool | float:
    """False keeps every shot, True those in which no detector fired, and a number those of at
    least that confidence.
    """
    if postselect is None or isinstance(postselect, bool | np.bool_):
        return bool(postselect)
    try:
        return probability(postselect, "postselect") or False
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"postselect must be True, or a least confidence between 0 and 1; got {postselect!r}"
        ) from None


def kept_shots(decoded: Any, postselect: bool | float) -> Array:
    """The mask of the shots that a checked `postselect` keeps."""
    return np.asarray(~decoded.detected if postselect is True else decoded.confidence >= postselect)
