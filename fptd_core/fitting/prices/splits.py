"""Moves that look like a split or a change of unit rather than a jump."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import first_few

from .series import Series, holes, typical_move

Mend = Literal["none", "units", "all"]  # which such returns to leave out

_UNITS = (100, 1000)
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_UNIT_TOLERANCE = 0.3
_OUTLYING = 8  # typical moves
_NEIGHBOURS = 5  # on either side
_MOST_LISTED = 5


@dataclass(frozen=True)
class SplitOrGlitch:
    """The price at `index` is about `factor` times the one before."""

    series: str
    index: int
    date: str
    kind: Literal["unit", "split"]
    factor: float
    left_out: bool


def find_splits(series: Series, mend: Mend) -> list[SplitOrGlitch]:
    """A real crash can halve a price, but hardly ever moves it a hundredfold: hence the two kinds."""
    returns = np.diff(np.log(series.prices))
    typical = typical_move(returns[np.abs(returns) < math.log(_UNITS[0]) - _UNIT_TOLERANCE])
    factors = np.array(_UNITS + _SPLITS)
    tolerance = np.where(factors >= _UNITS[0], _UNIT_TOLERANCE, np.clip(3 * typical, 0.015, 0.08))
    large = np.flatnonzero(np.abs(returns) > min(max(_OUTLYING * typical, 0.3), 4.0))
    misses = np.abs(np.abs(returns[large, None]) - np.log(factors))
    splits = []
    gaps = holes(series.dates)
    for index, nearest, miss in zip(large, misses.argmin(axis=1), misses.min(axis=1), strict=True):
        if miss <= tolerance[nearest]:
            kind: Literal["unit", "split"] = "unit" if nearest < len(_UNITS) else "split"
            factor = float(factors[nearest] ** np.sign(returns[index]))
            if kind == "split" and (gaps[index] or not _stands_alone(returns, int(index), factor, typical)):
                continue
            left_out = mend == "all" or (mend == "units" and kind == "unit")
            splits.append(
                SplitOrGlitch(
                    series.name, int(index) + 1, str(series.dates[index + 1]), kind, factor, left_out
                )
            )
    return splits


def _stands_alone(returns: Floats, index: int, factor: float, typical: float) -> bool:
    """A split comes on a quiet day and lasts. News comes in wild days, and a bad tick is undone."""
    near = np.abs(np.append(returns[max(index - _NEIGHBOURS, 0) : index], returns[index + 1 :][:_NEIGHBOURS]))
    is_quiet = not len(near) or (np.median(near) <= 3 * typical and near.max() < abs(returns[index]) / 2)
    return bool(is_quiet) and not 1 < factor < 2  # nobody merges three shares into two


def split_warnings(splits: Sequence[SplitOrGlitch], fate: bool = True) -> list[str]:
    """A warning for each kind among one series' splits and glitches."""
    causes = {"unit": "a unit glitch, such as pence for pounds,", "split": "a split"}
    warnings = []
    for kind, cause in causes.items():
        if found := [split for split in splits if split.kind == kind]:
            moves = [
                f"{'rises' if s.factor > 1 else 'falls'} about {max(s.factor, 1 / s.factor):g}× on {s.date}"
                for s in found[:_MOST_LISTED]
            ]
            seen = f"{found[0].series} {first_few(moves, len(found))}"
            finding = f"{seen}, which looks like {cause} rather than a jump."
            done = "left out of the fit" if found[0].left_out else "fitted as jumps unless you leave them out"
            warnings.append(f"{finding} Such returns are {done}." if fate else finding)
    return warnings
