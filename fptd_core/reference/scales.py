"""The lengths and times on which a passage's law varies, and the elements that follow from them."""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import QuantileTable

from .elements import Elements, Zone, graded_edges
from .jump_moments import atoms_of, mean_and_square
from .passage import PassageProblem

_MOST_CORNERS = 24
_SHARPEST_CUSP = 0.15


class Resolution(NamedTuple):
    """A rung of the ladder on which a solution is refined."""

    order: int
    fineness: float

    def elements(self, anchors: list[float], zones: list[Zone]) -> Elements:
        """Elements for these zones."""
        finer = [zone._replace(width=zone.width / self.fineness) for zone in zones]
        return Elements(graded_edges(anchors, finer, self.fineness**-0.25), self.order)


LADDER = (Resolution(5, 1.0), *(Resolution(7, 1.25 * 2**k) for k in range(7)))


class JumpScales(NamedTuple):
    """A jump law in a few numbers; all 0 without jumps."""

    mean: float = 0.0
    square: float = 0.0
    largest: float = 0.0
    steps: tuple[float, ...] = ()  # the sizes, if they are a few nearly fixed ones
    blur: float = 0.0  # the variance about those

    @classmethod
    def of(cls, table: QuantileTable) -> "JumpScales":
        """From the law's table."""
        (mean, square), atoms = mean_and_square(table), atoms_of(table)
        largest, variance = float(np.abs(table[1]).max()), max(square - mean**2, 0)
        if atoms and len(atoms[0]) <= _MOST_CORNERS:
            return cls(mean, square, largest, tuple(atoms[0][atoms[0] != 0].tolist()))
        return cls(mean, square, largest, (mean,) if 64 * variance < mean**2 else (), variance)

    def corners(self, blur: float, limit: float) -> list[float]:
        """The distances, up to a limit, from which a few fixed jumps land on the barrier itself."""
        found: set[float] = set()
        for count in range(1, _MOST_CORNERS if self.steps and 8 * blur < max(map(abs, self.steps)) else 0):
            sums = {float(f"{-sum(some):.12g}") for some in combinations_with_replacement(self.steps, count)}
            found |= {total for total in sums if 1e-9 * self.largest < total < limit}
            if len(sums) * len(self.steps) > 4 * _MOST_CORNERS or len(found) >= _MOST_CORNERS:
                break
        return sorted(found)[:_MOST_CORNERS]


def boundary_layer(drift: float, variance: float, rate: float, jumps: JumpScales) -> float:
    """The shortest length on which the solution may turn at the barrier; infinite if nothing moves."""
    lengths = (variance / (abs(drift) + math.sqrt(rate * variance) or math.inf), math.sqrt(jumps.square))
    return min((length for length in lengths if length > 0), default=math.inf)


class PassageScales:
    """Where a passage needs narrow elements, and how soon something can happen."""

    def __init__(self, passage: PassageProblem) -> None:
        start, horizon, fed = passage.start, passage.horizon, passage.feedback
        self.jumps = jumps = JumpScales.of(passage.table) if passage.jumps else JumpScales()
        at_ends = np.array([passage.coefficients(end, np.array([0, start])) for end in passage.ends])
        (drift, variance, rate), lengths = at_ends.max(axis=2).T, np.diff(passage.ends, prepend=0)
        fastest, diffusion, rate = np.abs(at_ends[:, 0]).max(), float(variance.max()), float(rate.max())
        self.variance, mean = diffusion + rate * jumps.square, drift + rate * jumps.mean
        # With one drift, the outcome is settled once that has carried the mean across, or out of reach.
        settled = 1 / abs(fed.drift) if fed and fed.drift else math.inf
        if len(mean) == 1 and mean[0] and not fed:
            settled = start / -mean[0] if mean[0] < 0 else self.variance / mean[0] ** 2
        spread = math.sqrt(self.variance * min(horizon, settled))
        highest, top = (start + max([0, *np.cumsum(speed * lengths)[:-1]]) for speed in (drift, mean))
        top += 3 * spread
        layer = min(boundary_layer(fastest, diffusion, rate, jumps), start)
        self.zones = [
            Zone(0, 0, max(2 * layer, 1e-7 * min(start, spread or start))),
            Zone(0, min(highest, top), min(highest, top) / 2),
            Zone(0, top, max(2 * spread, top / 6)),
        ]
        reach = np.abs(at_ends[:, 0]).max(axis=1) @ lengths + rate * abs(jumps.mean) * horizon
        reach += 9 * math.sqrt(self.variance * horizon)
        reach += 3 * jumps.largest + (40 * (reach + abs(fed.variance) * horizon) if fed else 0)
        corners = [] if fed else jumps.corners(math.sqrt(diffusion * min(horizon, 1 / (rate or 1))), top)
        apart = [corner for corner in corners if abs(corner - start) > 1e-9 * start]
        self.anchors = [0.0, start, 2 * top + reach, *apart]
        quickest = max(self.variance / start**2, rate, 1 / settled if settled else 0)
        self.transient = max(1 / max(quickest, 1 / horizon), 1e-14 * horizon)
        (inward, vanishing, _), slope = (
            at_ends[at_ends[:, 1, 0].argmin(), :, 0],
            abs(fed.variance) if fed else 0,
        )
        # Where the variance vanishes at the barrier, the solution leaves it as this power of the distance.
        self._cusp = min(1 - 2 * inward / slope, 1) if slope and vanishing <= 1e-6 * diffusion else 0
        self._floor = vanishing / slope if slope else 0

    def elements(self, resolution: Resolution) -> Elements:
        """Those of a rung."""
        zones = list(self.zones)
        if self._cusp > 0 or 0 < self._floor < zones[0].width:
            depth = (3e-6 / resolution.fineness**4) ** (1 / max(self._cusp, _SHARPEST_CUSP))
            zones.append(Zone(0, 0, max(zones[1].high * depth, self._floor)))
        return resolution.elements(self.anchors, zones)

    def staircase(self, passage: PassageProblem, elements: Elements, times: Floats) -> Floats:
        """The relative height of the stairs that fixed jumps leave, if too close for the elements."""
        step = min(map(abs, self.jumps.steps), default=0.0)
        if (
            not step
            or 2 * np.diff(elements.edges[elements.edges <= passage.start]).max() < step * elements.order
        ):
            return 0 * times
        blur = (passage.volatility**2 + passage.jump_rate * self.jumps.blur) * times
        share = step / np.sqrt(self.variance * times + step**2)
        return np.asarray(np.exp(-2 * np.pi**2 * blur / step**2) * share / 2)
