"""Reading a channel from the call that `str` writes. The text is parsed, never run."""

import ast
import inspect
import warnings
from collections.abc import Callable
from typing import Any

from ame_circuits.noise._channels import (
    Channel,
    amplitude_damping,
    biased,
    dephasing,
    depolarizing,
    erasure,
    pauli_channel,
    shift,
)

_MAKERS: dict[str, Callable[..., Channel]] = {
    maker.__name__: maker
    for maker in (depolarizing, dephasing, shift, biased, pauli_channel, erasure, amplitude_damping)
}


def parse_channel(text: str) -> Channel:
    name = text.partition("(")[0].strip()
    if name not in _MAKERS:
        raise ValueError(f"a channel must be one of {', '.join(_MAKERS)}; got {name!r:.40}")
    try:
        with warnings.catch_warnings(action="ignore"):
            call = ast.parse(text.removesuffix(".twirled()"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        call = None
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
        raise ValueError(f"a channel must be a call such as shift(0.01), got {text!r:.60}")
    values = [_literal(node) for node in call.args]
    options = {str(keyword.arg): _literal(keyword.value) for keyword in call.keywords}
    if len(options) < len(call.keywords):
        raise ValueError(f"an argument of {name} is given twice")
    signature = inspect.signature(_MAKERS[name])
    try:
        signature.bind(*values, **options)
    except TypeError as error:
        raise ValueError(f"{name} takes {', '.join(signature.parameters)}: {error}") from None
    channel = _MAKERS[name](*values, **options)
    return channel.twirled() if text.endswith(".twirled()") else channel


def _literal(node: ast.expr) -> Any:
    try:
        value = ast.literal_eval(node)
    except (ValueError, TypeError, RecursionError):
        raise ValueError("a channel's arguments must be plain numbers, such as 0.01") from None
    if isinstance(node, ast.Dict) and len(value) < len(node.keys):
        raise ValueError("a Pauli is listed twice; give it once, with the sum of its chances")
    return value
