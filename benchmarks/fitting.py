"""How the time of a fit grows, and the thresholds of the test for jumps.

`python -m benchmarks.fitting` simulates the thresholds afresh, which takes some minutes.
"""

from functools import partial

import numpy as np

from fptd_core.fitting import LEVEL, THRESHOLDS, JumpTest, fit_marginal, fit_series
from fptd_core.fitting.prices import read_history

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
    calibrate()
