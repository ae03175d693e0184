"""Wind roses, side by side on one scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from vap.kernels import Array
from vap.plots import style

SECTORS = 16  # the first is centred on north
CALM = 0.5  # m/s
SPEED_CLASSES = (CALM, 3, 6, 9, 12, 15, 20)  # where each begins

_IN_A_ROW = 3


@dataclass(frozen=True)
class Rose:
    height: float
    counts: Array  # (sector, speed class), by where the wind comes from
    calms: int
    profiles: int  # with a wind at this height or without

    @property
    def winds(self) -> int:
        return int(self.counts.sum()) + self.calms


def draw(figure: Figure, roses: Sequence[Rose]) -> None:
    rows, columns = math.ceil(len(roses) / _IN_A_ROW), min(len(roses), _IN_A_ROW)
    style.lay_out(figure, 11, 1.1 + 3.9 * rows)
    colours = matplotlib.colormaps[style.SPEED_COLOURS](np.linspace(0, 1, len(SPEED_CLASSES)))
    labels = [f"{low:g} to {high:g}" for low, high in pairwise(SPEED_CLASSES)]
    labels.append(f"{SPEED_CLASSES[-1]:g} m/s or more")
    longest = max(100 * rose.counts.sum(axis=1).max() / rose.winds for rose in roses)
    sector = 2 * np.pi / SECTORS
    for number, rose in enumerate(roses, 1):
        axes: Any = figure.add_subplot(rows, columns, number, polar=True)
        axes.set(theta_zero_location="N", theta_direction=-1, axisbelow=True)
        shares = 100 * rose.counts.T / rose.winds
        bars = [
            axes.bar(sector * np.arange(SECTORS), share, 0.9 * sector, inner, color=colour)
            for share, inner, colour in zip(shares, shares.cumsum(0) - shares, colours, strict=True)
        ]
        axes.set_thetagrids([0, 90, 180, 270], "NESW")
        axes.set_ylim(0, 1.05 * max(longest, 1))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}%"))
        axes.set_rlabel_position(_emptiest(rose))
        axes.set_title(
            f"{rose.height:.0f} m: a wind in {rose.winds / rose.profiles:.0%} of the profiles;"
            f" {rose.calms / rose.winds:.1%} calm",
            loc="center",
            pad=24,
        )
    figure.legend(bars, labels, loc="outside lower center", ncols=len(labels))


def _emptiest(rose: Rose) -> float:
    """The direction in which the rings' labels hide least."""
    totals = rose.counts.sum(axis=1)
    around = sum(np.roll(totals, shift) for shift in (-1, 0, 1))
    return 360 / SECTORS * (1 + 2 * int(np.argmin(np.asarray(around)[1::2])))
