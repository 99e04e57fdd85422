"""Plotting a sweep."""

from __future__ import annotations

import io
import itertools
import math
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ame_circuits.experiments._sweep_file import SweepPoint, read_sweep
from ame_circuits.support._checks import choice, instance
from ame_circuits.support._files import PathLike, write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALWAYS_NAMED = 6  # of the traits below: those that change the question, not only the answer
_SAME_LINE = 0.05  # baselines this close cannot be told apart on a logarithmic axis


def plot_sweep(
    points: Iterable[SweepPoint] | PathLike, *, ax: Axes | None = None, path: PathLike | None = None
) -> Axes:
    """The logical against the physical error rate, with 95% intervals and codes' unencoded lines.

    `points` come from `sweep`, or name its CSV file. A point without errors is drawn as an upper
    bound. A post-selected curve says what share of its shots it kept. `path` saves the picture as
    PNG, SVG or PDF. `ax` is a Matplotlib `Axes` to draw on, in place of a new figure.

    >>> import ame_circuits as ame
    >>> points = ame.sweep(ame.ame_code(4, 3), [0.01, 0.1], shots=1000, workers=1)
    >>> ame.plot_sweep(points).get_xlabel()
    'physical error rate p'
    """
    from matplotlib import ticker

    kind = None if path is None else picture_format(path)
    listed = read_sweep(points) if isinstance(points, str | os.PathLike) else list(points)
    given = [instance(point, SweepPoint, "each of points", "those of sweep") for point in listed]
    listed = sorted((point for point in given if point.p > 0), key=lambda point: point.p)
    if not listed:
        raise ValueError("there is no point with p above 0 to plot")
    if len(listed) < len(given):
        warnings.warn("the points at p = 0 have no place on a logarithmic axis", stacklevel=2)
    ax = _axes(saved=path is not None) if ax is None else ax
    curves = _curves(listed)
    for label, curve in curves.items():
        p, rate, low, high = np.array([(s.p, s.rate, *s.interval) for s in curve]).T
        seen = rate > 0
        if any(point.discards for point in curve):
            label += f", keeps {100 * curve[0].acceptance:.3g}%"
            label += f" to {100 * curve[-1].acceptance:.3g}%" * (len(curve) > 1)
        spread = [(rate - low)[seen], (high - rate)[seen]]
        bars = ax.errorbar(
            p[seen], rate[seen], spread, marker="o", markersize=4, capsize=2, label=label
        )
        ax.plot(p[~seen], high[~seen], "v", color=bars[0].get_color(), fillstyle="none")
    styles = itertools.cycle(["--", ":", "-."])
    for (label, line), style in zip(_baselines(curves).items(), styles, strict=False):
        ax.plot(*zip(*sorted(line.items()), strict=True), style, color="gray", label=label)
    rounds, *others = {point.rounds for point in listed}
    ylabel = "logical error rate" + ("" if others or rounds == 1 else f" in {rounds} rounds")
    ax.set(xscale="log", yscale="log", xlabel="physical error rate p", ylabel=ylabel)
    if listed[-1].p < 50 * listed[0].p:  # Matplotlib's own labels overlap on a short axis
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    if not all(point.errors for point in listed):
        ax.plot([], [], "v", color="gray", fillstyle="none", label="no errors: upper bound")
    ax.grid(alpha=0.3)
    ax.legend()
    if path is not None:
        picture = io.BytesIO()
        figure: Any = ax.figure
        figure.savefig(picture, format=kind, dpi=130)
        write_whole(path, picture.getvalue())
    return ax


def picture_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    return choice(ending, "the picture's file ending", (".png", ".svg", ".pdf")).lstrip(".")


def _axes(*, saved: bool) -> Axes:
    if saved:  # no window, and nothing left open in pyplot
        from matplotlib.figure import Figure

        return Figure(layout="constrained").subplots()
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def _traits(point: SweepPoint) -> list[str | None]:
    """All that could tell two curves apart. None is what this kind of point or file lacks."""
    data, coded = point.metadata, point.unencoded is not None
    postselect = data.get("postselect", False)
    kept = {"True": "post-selected", "False": "all shots"}
    return [
        point.noise,
        f"{point.rounds} round" + "s" * (point.rounds != 1) if coded else None,
        f"ancillas: {data.get('ancillas')}" if coded else None,
        f"{data.get('extraction', 'bare')} circuit" if coded else None,
        kept.get(str(postselect), f"confidence at least {postselect}"),
        data.get("variant"),
        point.decoder,
        data.get("fingerprint") and f"#{data['fingerprint']}",
        data.get("backend", "sampler"),
        f"seed {data.get('seed')}",
    ]


def _curves(points: list[SweepPoint]) -> dict[str, list[SweepPoint]]:
    """The points by a label that names the code, and whatever else differs between its curves.

    The first traits are named if they differ at all, and each later one only if it must be.
    """
    curves: dict[str, list[SweepPoint]] = {}
    peers = {(point.code, *_traits(point)) for point in points}
    for point in sorted(points, key=lambda s: (s.metadata.get("n", 0), s.metadata["q"])):
        own, parts = (point.code, *_traits(point)), [point.code]
        for i, trait in enumerate(own[1:], 1):
            rivals = {peer[i] for peer in peers if i <= _ALWAYS_NAMED or peer[:i] == own[:i]}
            parts += [str(trait)] if trait is not None and rivals - {trait, None} else []
        # A dollar sign would start a formula, a first underscore hide the label; a name is text.
        label = ", ".join(parts).replace("$", r"\$")
        curves.setdefault(" " * label.startswith("_") + label, []).append(point)
    for label, curve in curves.items():
        if len({point.p for point in curve}) < len({repr(point) for point in curve}):
            warnings.warn(
                f"the curve {label!r} joins two experiments at one p; give each sweep a label",
                stacklevel=3,
            )
    return curves


def _baselines(curves: dict[str, list[SweepPoint]]) -> dict[str, dict[float, float]]:
    """The unencoded lines of the codes. Curves share one wherever their values agree."""
    lines: dict[str, dict[float, float]] = {}
    for label, curve in curves.items():
        if own := {point.p: point.unencoded for point in curve if point.unencoded}:
            same = (name for name, line in lines.items() if _agree(line, own))
            lines.setdefault(next(same, f"unencoded, for {label}"), {}).update(own)
    for_all = len(lines) == 1 and all(curve[0].unencoded for curve in curves.values())
    return {"unencoded": next(iter(lines.values()))} if for_all else lines


def _agree(line: dict[float, float], other: dict[float, float]) -> bool:
    """At each p that they share; or if they share none, in their ratio to p."""
    pairs = [(line[p], other[p]) for p in line.keys() & other.keys()]
    pairs = pairs or [(line[min(line)] / min(line), other[min(other)] / min(other))]
    return all(math.isclose(*pair, rel_tol=_SAME_LINE) for pair in pairs)
