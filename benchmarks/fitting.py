"""How the time of a fit grows, how often its intervals hold, and the thresholds of the test for jumps.

`python -m benchmarks.fitting` simulates the last two afresh, which takes some minutes.
"""

from functools import partial

import numpy as np

from fptd_core.fitting import (
    LEVEL,
    THRESHOLDS,
    ConfidenceRegion,
    JumpTest,
    Merton,
    fall_chances,
    fit_marginal,
    fit_series,
)
from fptd_core.fitting.prices import Series, read_history

from .measure import race, table

_TEN_YEARS = 2520


def _price_file(rows: int, series: int, jumps_a_day: float) -> bytes:
    """Half of the jumps are shared, and together they carry half of the variance."""
    random = np.random.default_rng(1)
    jumps = random.poisson(jumps_a_day / 2, (rows, 1)) + random.poisson(jumps_a_day / 2, (rows, series))
    moves, sizes = (random.normal(size=(2, rows, 1)) + random.normal(size=(2, rows, series))) / 2**0.5
    prices = 100 * np.exp(np.cumsum(0.008 * (moves + np.sqrt(jumps / jumps_a_day) * sizes), axis=0))
    dates = np.busday_offset("1920-01-02", np.arange(rows))
    lines = [["Date", *(f"S{i}" for i in range(series))]]
    lines += [[str(date), *(f"{p:.6g}" for p in row)] for date, row in zip(dates, prices, strict=True)]
    return "\n".join(map(",".join, lines)).encode()


def _read_and_fit(data: bytes) -> object:
    return fit_series(read_history(data, "prices.csv").series).to_dict()


def report() -> None:
    """From the file's bytes to the result, for ten years of days and for a hundred."""
    rows = []
    for series, rate in ((1, 6), (1, 100), (2, 6), (2, 100), (20, 6), (20, 100)):
        files = (_price_file(length, series, rate / 252) for length in (_TEN_YEARS, 10 * _TEN_YEARS))
        short, long = race(*(partial(_read_and_fit, data) for data in files), rounds=3 if series < 20 else 1)
        rows.append([series, rate, f"{short:.2f} s", f"{long / short:.1f}×"])
    table("Reading and fitting", ["series", "jumps a year", "ten years of days", "ten times the rows"], rows)


def coverage(histories: int = 100) -> None:
    """How often the 95% intervals hold the truth, in five years of days. Those of jumps need some found."""
    dates, rows = np.busday_offset("2010-01-04", np.arange(_TEN_YEARS // 2 + 1)), []
    for jumps in ((), (0.4, -0.08, 0.08), (1, -0.08, 0.08), (4, -0.03, 0.05), (40, -0.005, 0.025)):
        model, random = Merton(0.08, 0.2, *jumps), np.random.default_rng(1)
        chance = fall_chances(model, ConfidenceRegion(), float(np.log(0.8)), 1.0).by_horizon.value
        truths = model._asdict() | {"fall_chance": chance}
        held: dict[str, list[bool]] = {key: [] for key in truths}
        for count in random.poisson(model.jump_rate / 252, (histories, len(dates))):
            spread = np.sqrt(model.volatility**2 / 252 + count * model.jump_std**2)
            prices = np.exp(random.normal(model.drift / 252 + count * model.jump_mean, spread).cumsum())
            (one,) = fit_series([Series("S", dates, prices)]).series
            for key, truth in truths.items():
                if estimate := getattr(one, key):
                    held[key].append(estimate.low <= truth <= estimate.high)
        shares = (f"{np.mean(held[key]):.0%}" if truths[key] else "–" for key in held)
        rows.append([f"{5 * model.jump_rate:g}", len(held["jump_rate"]), *shares])
    table("Coverage", ["jumps expected", "histories with jumps found", *held], rows)


def calibrate(histories: int = 2000) -> None:
    """The statistic of histories without jumps, against the thresholds in use."""
    rows = []
    for length in THRESHOLDS:
        random = np.random.default_rng(length)
        statistics = [fit_marginal(random.normal(size=length))[2] for _ in range(histories)]
        alarms = np.mean([JumpTest.of(statistic, length).has_jumps for statistic in statistics])
        rows.append(
            [length, f"{np.quantile(statistics, 1 - LEVEL):.1f}", THRESHOLDS[length], f"{alarms:.2%}"]
        )
    table("Brownian histories", ["returns", "99th percentile", "threshold", "taken for jumps"], rows)


if __name__ == "__main__":
    coverage()
    calibrate()
