"""Moves that look like a split or a change of unit rather than a jump."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import first_few

from .series import Series, is_gap, typical_move

Mend = Literal["none", "units", "all"]  # which such returns to leave out
Kind = Literal["unit", "split"]

_UNIT_FACTORS = (100, 1000)
_SPLIT_FACTORS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_UNIT_TOLERANCE = 0.3  # in the log return
_LEAST_SIZE = 8  # in typical moves
_NEIGHBOURS = 5  # the returns on either side that show whether the market was quiet
_MOST_LISTED = 5
_CAUSES = {"unit": "a unit glitch, such as pence for pounds,", "split": "a split"}


@dataclass(frozen=True)
class SplitOrGlitch:
    """A suspected split or change of unit: the price at `index` is about `factor` times the one before."""

    series: str
    index: int
    date: str
    kind: Kind
    factor: float
    left_out: bool


def find_splits(series: Series, mend: Mend) -> list[SplitOrGlitch]:
    """The large moves in a series that are close to the factor of a stock split or of a change of unit.

    The two kinds are kept apart because a real crash can halve a price, but hardly ever moves it a
    hundredfold. `mend` says which are marked as left out.
    """
    returns = np.diff(np.log(series.prices))
    sizes = np.abs(returns)
    least_unit_glitch = math.log(_UNIT_FACTORS[0]) - _UNIT_TOLERANCE
    typical = typical_move(returns[sizes < least_unit_glitch])
    split_tolerance = np.clip(3 * typical, 0.015, 0.08)
    least_size = min(max(_LEAST_SIZE * typical, 0.3), 4.0)
    factors = np.array(_UNIT_FACTORS + _SPLIT_FACTORS)
    gaps = is_gap(series.dates)

    large = np.flatnonzero(sizes > least_size)
    misses = np.abs(sizes[large, None] - np.log(factors))  # (large return, factor)
    splits = []
    for index, nearest, miss in zip(large.tolist(), misses.argmin(axis=1), misses.min(axis=1), strict=True):
        kind: Kind = "unit" if nearest < len(_UNIT_FACTORS) else "split"
        if miss > (_UNIT_TOLERANCE if kind == "unit" else split_tolerance):
            continue
        factor = float(factors[nearest] ** np.sign(returns[index]))
        if kind == "split" and (gaps[index] or not _looks_like_a_split(returns, index, factor, typical)):
            continue
        left_out = mend == "all" or (mend == "units" and kind == "unit")
        row = index + 1
        splits.append(SplitOrGlitch(series.name, row, str(series.dates[row]), kind, factor, left_out))
    return splits


def _looks_like_a_split(returns: Floats, index: int, factor: float, typical: float) -> bool:
    """Whether the return at `index` comes on a quiet day and lasts, as a split does.

    News comes among other wild days, and a bad tick is soon undone.
    """
    if 1 < factor < 2:  # nobody merges three shares into two
        return False
    before = returns[max(index - _NEIGHBOURS, 0) : index]
    after = returns[index + 1 : index + 1 + _NEIGHBOURS]
    neighbours = np.abs(np.append(before, after))
    if not len(neighbours):
        return True
    return bool(np.median(neighbours) <= 3 * typical and neighbours.max() < abs(returns[index]) / 2)


def split_warnings(splits: Sequence[SplitOrGlitch], with_treatment: bool = True) -> list[str]:
    """One warning about a series' unit glitches and one about its splits, if it has any.

    `with_treatment` adds whether such returns are fitted or left out.
    """
    warnings = []
    for kind, cause in _CAUSES.items():
        of_kind = [split for split in splits if split.kind == kind]
        if not of_kind:
            continue
        first = of_kind[0]
        moves = first_few([_move_text(split) for split in of_kind[:_MOST_LISTED]], len(of_kind))
        warning = f"{first.series} {moves}, which looks like {cause} rather than a jump."
        if with_treatment:
            treatment = (
                "left out of the fit" if first.left_out else "fitted as jumps unless you leave them out"
            )
            warning += f" Such returns are {treatment}."
        warnings.append(warning)
    return warnings


def _move_text(split: SplitOrGlitch) -> str:
    direction = "rises" if split.factor > 1 else "falls"
    return f"{direction} about {max(split.factor, 1 / split.factor):g}× on {split.date}"
