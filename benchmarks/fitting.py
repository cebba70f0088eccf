"""How the time of a fit grows, how often its intervals hold, and the thresholds of the test for jumps.

`python -m benchmarks.fitting` simulates the last two afresh, which takes some minutes.
"""

from collections.abc import Iterator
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

_DAYS_PER_YEAR = 252
_TEN_YEARS = 10 * _DAYS_PER_YEAR
# The rate, mean and standard deviation of the jumps in each case whose coverage is measured.
_JUMP_CASES = ((), (0.4, -0.08, 0.08), (1, -0.08, 0.08), (4, -0.03, 0.05), (40, -0.005, 0.025))


def _price_file(rows: int, series: int, jumps_a_day: float) -> bytes:
    """A CSV file of simulated daily prices. Jumps carry half of the variance, and half of them are shared."""
    random = np.random.default_rng(1)
    shared_jumps = random.poisson(jumps_a_day / 2, (rows, 1))
    own_jumps = random.poisson(jumps_a_day / 2, (rows, series))
    common_noise = random.normal(size=(2, rows, 1))
    own_noise = random.normal(size=(2, rows, series))
    diffusion, jump_sizes = (common_noise + own_noise) / 2**0.5
    returns = 0.008 * (diffusion + np.sqrt((shared_jumps + own_jumps) / jumps_a_day) * jump_sizes)
    prices = 100 * np.exp(np.cumsum(returns, axis=0))
    dates = np.busday_offset("1920-01-02", np.arange(rows))
    lines = [["Date", *(f"S{i}" for i in range(series))]]
    lines += [
        [str(date), *(f"{price:.6g}" for price in row)] for date, row in zip(dates, prices, strict=True)
    ]
    return "\n".join(map(",".join, lines)).encode()


def _read_and_fit(data: bytes) -> object:
    return fit_series(read_history(data, "prices.csv").series).to_dict()


def report() -> None:
    """Print the time from a file's bytes to the result, for ten years of daily prices and for a hundred."""
    rows = []
    for series, rate in ((1, 6), (1, 100), (2, 6), (2, 100), (20, 6), (20, 100)):
        files = [
            _price_file(length, series, rate / _DAYS_PER_YEAR) for length in (_TEN_YEARS, 10 * _TEN_YEARS)
        ]
        rounds = 3 if series < 20 else 1
        short, long = race(*(partial(_read_and_fit, data) for data in files), rounds=rounds)
        rows.append([series, rate, f"{short:.2f} s", f"{long / short:.1f}×"])
    table("Reading and fitting", ["series", "jumps a year", "ten years of days", "ten times the rows"], rows)


def _five_year_histories(model: Merton, count: int) -> Iterator[Series]:
    """Simulate `count` histories of five years of daily prices."""
    random = np.random.default_rng(1)
    dates = np.busday_offset("2010-01-04", np.arange(5 * _DAYS_PER_YEAR + 1))
    for jumps in random.poisson(model.jump_rate / _DAYS_PER_YEAR, (count, len(dates))):
        means = model.drift / _DAYS_PER_YEAR + jumps * model.jump_mean
        stds = np.sqrt(model.volatility**2 / _DAYS_PER_YEAR + jumps * model.jump_std**2)
        yield Series("S", dates, np.exp(random.normal(means, stds).cumsum()))


def coverage(histories: int = 100) -> None:
    """Print how often the 95% intervals hold the truth, in five years of daily prices.

    The intervals of the jumps' parameters count only in the histories where jumps are found.
    """
    names = [*Merton._fields, "fall_chance"]
    rows = []
    for jumps in _JUMP_CASES:
        model = Merton(0.08, 0.2, *jumps)
        fall_chance = fall_chances(model, ConfidenceRegion(), float(np.log(0.8)), 1.0).by_horizon.value
        truths = dict(zip(names, (*model, fall_chance), strict=True))
        covered: dict[str, list[bool]] = {name: [] for name in names}
        for history in _five_year_histories(model, histories):
            (fit,) = fit_series([history]).series
            for name, truth in truths.items():
                if estimate := getattr(fit, name):
                    covered[name].append(estimate.low <= truth <= estimate.high)
        shares = [f"{np.mean(covered[name]):.0%}" if truths[name] else "–" for name in names]
        rows.append([f"{5 * model.jump_rate:g}", len(covered["jump_rate"]), *shares])
    table("Coverage", ["jumps expected", "histories with jumps found", *names], rows)


def calibrate(histories: int = 2000) -> None:
    """Print the jump test's 99th percentile on histories without jumps, beside the thresholds in use."""
    rows = []
    for length, threshold in THRESHOLDS.items():
        random = np.random.default_rng(length)
        fits = [fit_marginal(random.normal(size=length)) for _ in range(histories)]
        statistics = [statistic for _, _, statistic in fits]
        percentile = np.quantile(statistics, 1 - LEVEL)
        false_alarms = np.mean([JumpTest.of(statistic, length).has_jumps for statistic in statistics])
        rows.append([length, f"{percentile:.1f}", threshold, f"{false_alarms:.2%}"])
    table("Brownian histories", ["returns", "99th percentile", "threshold", "taken for jumps"], rows)


if __name__ == "__main__":
    coverage()
    calibrate()
