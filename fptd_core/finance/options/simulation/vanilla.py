"""The true value of the vanilla on the paths that jump, which the control variate needs."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from fptd_core.engines import Floats
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.valuation import Contracts, mixed_vanilla
from fptd_core.model import JumpLaw, QuantileTable
from fptd_core.reference import quadrature, sharing_variance, shortfall

NODES = 2**13  # of the lattice for the sum of the jumps
_WORTHLESS = 25.0  # in logs below the strike


def vanilla_with_jumps(option: Option, contracts: Contracts, nodes: int = NODES) -> Floats:
    """The part of each contract's VANILLA that comes from the paths with a jump, without noise."""
    if not (option.jump and contracts.expected_jumps):
        return np.zeros(len(contracts.start))
    is_call = option.payoff_sign > 0
    sums, chances = _sum_of_jumps(option.jump, is_call, contracts.expected_jumps, _clearance(option), nodes)
    shifts = option.payoff_sign * sums
    means = contracts.moneyness + contracts.direction * (contracts.start + contracts.drift * option.maturity)
    variances = contracts.volatility**2 * option.maturity
    # The means are rounded so that variants which differ in the barrier alone are worked out once.
    normal_laws = list(zip(means.round(14).tolist(), variances.tolist(), strict=True))
    values = {law: mixed_vanilla(*law, shifts, chances) for law in set(normal_laws)}
    return np.array([values[law] for law in normal_laws])


def _clearance(option: Option) -> float:
    """A fall of the log price after which, but for upward jumps, the price surely ends at next to nothing."""
    diffusion = option.volatility * math.sqrt(option.maturity)
    rise = max(option.drift * option.maturity, 0) + diffusion**2 + 9 * diffusion
    return 10.0 * math.ceil((abs(math.log(option.spot / option.strike_price)) + rise + _WORTHLESS) / 10)


def _without_vast_falls(table: QuantileTable, expected_jumps: float, clearance: float) -> QuantileTable:
    """The law with each ruinous fall cut short. That changes no payoff, and keeps the lattice fine."""
    scores, sizes = table
    nodes, chances = quadrature(table)
    rises = np.maximum(nodes, 0)
    spread_of_rises = math.sqrt(expected_jumps * float(chances @ rises**2))
    lowest = -clearance - expected_jumps * float(chances @ rises) - 10 * spread_of_rises - rises.max()
    cut = int(np.searchsorted(sizes, lowest))
    if 0 < cut < len(sizes):  # a knot where the table meets its floor
        scores = np.insert(
            scores, cut, np.interp(lowest, sizes[cut - 1 : cut + 1], scores[cut - 1 : cut + 1])
        )
        sizes = np.insert(sizes, cut, lowest)
    return scores, np.maximum(sizes, lowest)


@lru_cache(maxsize=16)
def _sum_of_jumps(
    jump: JumpLaw, share_numeraire: bool, expected_jumps: float, clearance: float, nodes: int
) -> tuple[Floats, Floats]:
    """The sums of one jump or more, and their chances, by Fourier transform on a ring of nodes."""
    table = jump.tilted()[1] if share_numeraire else jump.table()
    table = _without_vast_falls(table, expected_jumps, clearance)
    sizes, chances = quadrature(table)
    reach = 10 * math.sqrt(expected_jumps * float(chances @ sizes**2)) + 4 * np.abs(sizes[[0, -1]]).min()
    spacing = 2 * max(reach + np.abs(sizes).max(), 1e-6) / nodes
    # A size too rare to have a node may lie any distance off the ring.
    table = table[0], table[1].clip(-nodes * spacing, nodes * spacing)

    # One jump's law on the lattice: the second difference of E[max(x − Z, 0)] shares each size between nodes.
    places = np.arange(math.floor(table[1][0] / spacing) - 2, math.ceil(table[1][-1] / spacing) + 3)
    single = np.diff(shortfall(table, spacing * places), 2) / spacing
    spectrum = fft.rfft(np.bincount(places[1:-1] % nodes, single / single.sum(), nodes))
    # Sharing a jump between two nodes adds variance, which this takes back out.
    spectrum *= 1 + sharing_variance(table, spacing) * (1 - np.cos(2 * np.pi * fft.rfftfreq(nodes)))

    # The compound Poisson law less its atom of no jump, read off the ring around its mean.
    ring = fft.irfft(np.exp(expected_jumps * (spectrum - 1)) - math.exp(-expected_jumps), nodes)
    centre = round(expected_jumps * float(chances @ sizes) / spacing)
    places = centre + np.arange(-nodes // 2, nodes // 2)
    places = places[np.abs(ring[places % nodes]) > 1e-15]
    return spacing * places, ring[places % nodes]
