"""Where in a circuit the channels strike."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.noise._channels import (
    Channel,
    channel_from_dict,
    channel_to_dict,
    depolarizing,
    kind_of,
    rate_of,
    shift,
)
from ame_circuits.noise._entries import (
    Channels,
    Entry,
    KeyedChannels,
    as_channels,
    checked_entry,
    keys_matching,
)
from ame_circuits.support._checks import Array, probability

__all__ = ["as_channels"]

# An entry of the model, the name of an operation ("fourier", "measure", ...) and its wires.
Location = tuple[str, str, tuple[int, ...]]


@dataclass(frozen=True, kw_only=True, repr=False)
class NoiseModel:
    """Circuit-level noise. Each entry is a channel, a list of channels in turn, or a dict of those.

    `gate`, `two_qudit_gate` and `reset` strike after the operation, and `measurement` before it.
    `idle` strikes each waiting qudit in each time step. `data` strikes each data qudit once a
    round of a memory experiment. A one-qudit channel as `two_qudit_gate` strikes both qudits.

    A dict's keys are qudits, or pairs for `two_qudit_gate`, or gate names; None stands for the
    rest. A qudit or pair goes before a name. A pair matches a gate in either direction, unless the
    other direction has a key too. A key that matches nothing in the circuit is an error.

    >>> import ame_circuits as ame
    >>> model = ame.NoiseModel(gate={"fourier": ame.dephasing(0.001), 1: ame.shift(0.01)})
    >>> print(ame.parse_circuit("F 0\\nF 1", 3).with_noise(model))
    F 0
    dephasing(0.001) 0
    F 1
    shift(0.01) 1
    """

    data: Entry = ()
    gate: Entry = ()
    two_qudit_gate: Entry = ()
    idle: Entry = ()
    reset: Entry = ()
    measurement: Entry = ()

    def __post_init__(self) -> None:
        for name, entry in entries_of(self).items():
            object.__setattr__(self, name, checked_entry(entry, name))

    def twirled(self) -> NoiseModel:
        """The model with each channel replaced by its Pauli twirl."""
        return NoiseModel(**_mapped(self, lambda channels: [c.twirled() for c in channels]))

    def __repr__(self) -> str:
        entries = _mapped(self, lambda listed: listed[0] if len(listed) == 1 else list(listed))
        shown = [f"{name}={entry!r}" for name, entry in entries.items() if entry]
        return f"ame_circuits.NoiseModel({', '.join(shown)})"


NoiseLike = NoiseModel | Channels | None


def entries_of(model: NoiseModel) -> dict[str, Any]:
    """Each entry: a tuple of channels, or `KeyedChannels` where it differs from place to place."""
    return {entry.name: getattr(model, entry.name) for entry in fields(model)}


def channels_of(model: NoiseModel, *names: str) -> list[Channel]:
    """Every channel in these entries, by default in all, wherever it strikes."""
    entries = [entry for name, entry in entries_of(model).items() if name in names or not names]
    lists = (e.values() if isinstance(e, KeyedChannels) else [e] for e in entries)
    return [channel for some in lists for channels in some for channel in channels]


def has_circuit_noise(model: NoiseModel) -> bool:
    """Whether anything but the data is struck."""
    return len(channels_of(model)) > len(channels_of(model, "data"))


def noise_at(
    model: NoiseModel, entry: str, name: str, wires: tuple[int, ...]
) -> list[tuple[Channel, tuple[int, ...]]]:
    """The channels that strike one operation, in turn, each with the wires that it acts on.

    The channel of a pair acts on the wires in the order of its key, and others in the gate's order.
    """
    channels = getattr(model, entry)
    if isinstance(channels, KeyedChannels):
        key = next((key for key in keys_matching(name, wires) if key in channels), None)
        channels, wires = channels.get(key, ()), key if isinstance(key, tuple) else wires
    singly = [(wire,) for wire in wires]
    return [(c, on) for c in channels for on in ([wires] if c.qudits == 2 else singly)]


def require_matched(model: NoiseModel, locations: Iterable[Location]) -> None:
    """Refuse a key that matches none of a circuit's locations; it is probably a slip."""
    listed = set(locations)
    for entry, channels in entries_of(model).items():
        if not isinstance(channels, KeyedChannels):
            continue
        here = [(name, wires) for own, name, wires in listed if own == entry]
        matched = {key for name, wires in here for key in keys_matching(name, wires)}
        for key in channels:
            if key is not None and key not in matched:
                places = {wires if len(wires) > 1 else wires[0] for _, wires in here}
                found = {name for name, _ in here} if isinstance(key, str) else places
                raise ValueError(
                    f"the key {key!r} of the noise model's {entry} matches nothing in the circuit, "
                    f"where that entry strikes {f'{sorted(found)!r:.200}' if found else 'nothing'}"
                )


def _mapped(model: NoiseModel, change: Callable[[tuple[Channel, ...]], Any]) -> dict[str, Any]:
    return {
        name: {key: change(channels) for key, channels in entry.items()}
        if isinstance(entry, KeyedChannels)
        else change(entry)
        for name, entry in entries_of(model).items()
    }


def model_to_dict(model: NoiseModel) -> dict[str, Any]:
    """For JSON. An entry is a list of channels, or {"keyed": [[key, channels], ...]}."""
    entries = _mapped(model, lambda channels: list(map(channel_to_dict, channels)))
    return {
        name: entry
        if isinstance(entry, list)
        else {"keyed": [[list(k) if isinstance(k, tuple) else k, v] for k, v in entry.items()]}
        for name, entry in entries.items()
    }


def model_from_dict(data: Mapping[str, Any]) -> NoiseModel:
    def entry(stored: Any) -> Any:
        if not isinstance(stored, Mapping):
            return list(map(channel_from_dict, stored))
        if set(stored) != {"keyed"}:
            raise ValueError(f'a stored entry must be a list or have just "keyed": {stored!r:.60}')
        return {tuple(k) if isinstance(k, list) else k: entry(v) for k, v in stored["keyed"]}

    return NoiseModel(**{name: entry(stored) for name, stored in data.items()})


def circuit_noise(p: float, *, idle: float | None = None) -> NoiseModel:
    """The usual circuit-level model: everything fails with probability p, idling with `idle`.

    Gates and idling depolarize, a two-qudit gate jointly. Resets and measurements are shifted.

    >>> import ame_circuits as ame
    >>> ame.circuit_noise(0.001, idle=0).two_qudit_gate
    (ame_circuits.depolarizing(0.001, qudits=2),)
    """
    return NoiseModel(
        gate=depolarizing(p),
        two_qudit_gate=depolarizing(p, qudits=2),
        idle=depolarizing(p if idle is None else probability(idle, "idle")),
        reset=shift(p),
        measurement=shift(p),
    )


def as_model(noise: NoiseLike) -> NoiseModel:
    """Channels given alone strike the data, and everything else is perfect."""
    return noise if isinstance(noise, NoiseModel) else NoiseModel(data=as_channels(noise, "noise"))


def site_noise(field: Field, channels: Sequence[Channel]) -> tuple[Array, float]:
    """Channels in turn, as one table of Pauli chances and one chance of erasure."""
    table, kept = np.zeros((field.q, field.q)), 1.0
    table[0, 0] = 1
    for channel in channels:
        if kind_of(channel) == "erasure":
            kept *= 1 - rate_of(channel)
            continue
        before, step, table = table, channel.probabilities(field), np.zeros_like(table)
        for x, z in np.argwhere(before):
            table[np.ix_(field.add[x], field.add[z])] += before[x, z] * step
    return table, 1 - kept
