"""One entry of a noise model: the same channels everywhere, or channels by name and by place."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ame_circuits.noise._channels import Channel, rate_of
from ame_circuits.support._checks import integer, site_list

Channels = Channel | Sequence[Channel]
Key = str | int | tuple[int, ...] | None
Entry = Channels | Mapping[Any, Channels | None]


class KeyedChannels(Mapping[Key, tuple[Channel, ...]]):
    """An immutable dict of channels, so that a model can be hashed."""

    def __init__(self, channels: Mapping[Key, tuple[Channel, ...]]) -> None:
        self._channels = {key: channels[key] for key in sorted(channels, key=repr)}

    def __getitem__(self, key: Key) -> tuple[Channel, ...]:
        return self._channels[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._channels)

    def __len__(self) -> int:
        return len(self._channels)

    def __hash__(self) -> int:
        return hash(tuple(self._channels.items()))

    def __repr__(self) -> str:
        return repr(self._channels)


def keys_matching(name: str, wires: tuple[int, ...]) -> tuple[Key, ...]:
    """The keys that apply to an operation; the first that an entry has is the one that counts."""
    return (wires[0], name, None) if len(wires) == 1 else (wires, wires[::-1], name, None)


def checked_entry(given: Any, name: str) -> tuple[Channel, ...] | KeyedChannels:
    pairs = name == "two_qudit_gate"
    if not isinstance(given, Mapping):
        return as_channels(given, name, pairs=pairs)
    keyed = {
        _checked_key(key, name): as_channels(channels, f"{name}[{key!r}]", pairs=pairs)
        for key, channels in given.items()
    }
    return keyed.get(None, ()) if set(keyed) <= {None} else KeyedChannels(keyed)


def _checked_key(key: Any, name: str) -> Key:
    named, pairs = name.endswith("gate"), name == "two_qudit_gate"
    if key is None or (named and isinstance(key, str)):
        return key
    if pairs and isinstance(key, tuple) and len(key) == 2:
        return site_list(key, f"the qudits of a key of {name}")
    if not pairs and not isinstance(key, str | tuple):
        return integer(key, f"a key of {name}", 0)
    place = "a pair of qudits such as (0, 1)" if pairs else "a qudit"
    raise ValueError(
        f"a key of {name} must be {place}{', a gate name' * named} or None; got {key!r:.40}"
    )


def as_channels(noise: Any, name: str, *, pairs: bool = False) -> tuple[Channel, ...]:
    """The channels that do something, from None, one channel or a list."""
    listed = () if noise is None else noise if isinstance(noise, list | tuple) else (noise,)
    for channel in listed:
        if not isinstance(channel, Channel):
            raise TypeError(
                f"{name} must be a channel, such as depolarizing(0.01); got {channel!r:.200}"
            )
        if channel.qudits > 1 and not pairs:
            raise ValueError(f"{name} must act on one qudit at a time, got {channel}")
    return tuple(channel for channel in listed if rate_of(channel))
