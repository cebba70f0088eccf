"""The worst-of note against a plain numba loop with daily steps."""

from functools import partial

import numba
import numpy as np

from fptd_core import price
from fptd_core.engines import Floats
from fptd_core.finance import NOTE
from fptd_core.finance.options.note import NoteValuation

from .measure import race, table

_ERROR = 0.01
_PATHS = 100_000
_DAYS = 252


@numba.njit
def _daily(
    random: np.random.Generator,
    paths: int,
    factor: Floats,
    laws: Floats,
    terms: tuple[float, ...],
    dates: int,
) -> Floats:
    """Each path's worth. A row of `laws` is an asset's drift, volatility, own rate, and jump mean and std."""
    maturity, rate, barrier, coupon, shared_rate = terms
    days = round(_DAYS * maturity)
    step = maturity / days
    level = np.log(barrier)
    values = np.zeros(paths)
    logs = np.empty(len(laws))
    noise = np.empty(len(laws))
    for path in range(paths):
        logs[:] = 0.0
        hit = False
        for day in range(1, days + 1):
            shared = random.random() < shared_rate * step
            worst = np.inf
            for i in range(len(laws)):
                noise[i] = random.standard_normal()
                move = 0.0
                for j in range(i + 1):
                    move += factor[i, j] * noise[j]
                logs[i] += laws[i, 0] * step + laws[i, 1] * step**0.5 * move
                for _ in range(int(shared) + int(random.random() < laws[i, 2] * step)):
                    logs[i] += random.normal(laws[i, 3], laws[i, 4])
                worst = min(worst, logs[i])
            hit |= worst <= level
            if day % (days // dates) == 0:
                discount = 100 * np.exp(-rate * day * step)
                values[path] += discount * coupon * maturity / dates
                if worst >= 0 or day == days:
                    values[path] += discount * (np.exp(worst) if hit and worst < 0 else 1.0)
                    break
    return values


def report() -> None:
    """The example, whose strike and autocall are at 100%."""
    scenario = NOTE.scenario()
    laws = np.array(
        [
            [p["drift"], p["volatility"], p["own_jump_rate"], p["jump"]["mean"], p["jump"]["std"]]
            for p in scenario.to_dict()["process"]
        ]
    )
    terms = NOTE.maturity, NOTE.rate, NOTE.barrier, NOTE.coupon, NOTE.jump_rate
    factor, valuation = np.linalg.cholesky(scenario.correlation_matrix()), NoteValuation(NOTE)

    def daily(paths: int) -> Floats:
        return _daily(np.random.default_rng(1), paths, factor, laws, terms, NOTE.coupon_dates)

    seconds = race(
        partial(daily, _PATHS),
        partial(valuation.tally, 0, _PATHS),
        partial(price, NOTE, _PATHS, threads=1),
        rounds=2,
    )
    sums, values = valuation.tally(0, 10 * _PATHS), daily(20 * _PATHS)
    ours, spread = valuation.price(sums), values.std()
    errors = spread / _PATHS**0.5, *[valuation.price(valuation.tally(0, _PATHS)).stderr] * 2
    needed = [spent * (error / _ERROR) ** 2 for spent, error in zip(seconds, errors, strict=True)]
    bias = f"{values.mean() - ours.value:+.2f} ± {np.hypot(ours.stderr, spread / len(values) ** 0.5):.2f}"
    names = (
        "a plain loop with daily steps",
        "FPTD, the price alone",
        "FPTD, with greeks, sweeps and the price without jumps",
    )
    rows = [
        [name, f"{time:.1f} s", f"{needed[0] / time:.1f}×", "" if k else bias]
        for k, (name, time) in enumerate(zip(names, needed, strict=True))
    ]
    table(
        "One thread's time until the note's price has an error of 0.01", ["", "time", "speed", "bias"], rows
    )
