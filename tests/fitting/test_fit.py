"""Fits of simulated histories, whose parameters are known."""

import json
import math

import numpy as np
import pytest
from scipy import stats
from threadpoolctl import ThreadpoolController

from fptd_core import Estimate, InputError, Scenario, simulate
from fptd_core.fitting import ConfidenceRegion, Merton, count_falls, fall_chances, fit_series
from fptd_core.fitting.clustering import THRESHOLD, clustering_score
from fptd_core.fitting.jump_test import LEVEL
from fptd_core.fitting.prices import SAMPLE_NAME, Series, read_history, sample_file

DRIFT, VOLATILITY = 0.1, 0.2


def returns_of(days, *, own, shared=0, mean=-0.03, std=0.05, correlation=0.0, jump_correlation=0.0, seed=0):
    """One row of daily returns for each own jump rate."""
    random, size = np.random.default_rng(seed), (len(own), days)

    def normals(rho):
        return math.sqrt(rho) * random.normal(size=days) + math.sqrt(1 - rho) * random.normal(size=size)

    together, alone = random.poisson(shared / 252, days), random.poisson(np.c_[list(own)] / 252, size)
    jumps = np.sqrt(together) * normals(jump_correlation) + np.sqrt(alone) * normals(0)
    diffusion = DRIFT / 252 + VOLATILITY / math.sqrt(252) * normals(correlation)
    return diffusion + (together + alone) * mean + std * jumps


def series_of(returns, dates=None):
    paths = np.pad(np.atleast_2d(returns), ((0, 0), (1, 0))).cumsum(axis=1)
    dates = np.busday_offset("1980-01-02", np.arange(paths.shape[1])) if dates is None else dates
    return [Series(f"S{i}", dates, 100 * np.exp(path)) for i, path in enumerate(paths)]


def assert_recovers(estimate, truth, largest_error):
    assert 0 < estimate.stderr < largest_error
    assert abs(estimate.value - truth) < 4 * estimate.stderr


@pytest.mark.parametrize(("rate", "mean", "std"), [(6, -0.03, 0.05), (80, -0.005, 0.025), (3, 0.1, 0.02)])
def test_recovers_one_series(rate, mean, std):
    fit = fit_series(series_of(returns_of(10_000, own=[rate], mean=mean, std=std)))
    (one,) = fit.series
    assert_recovers(one.drift, DRIFT, 0.06)
    assert_recovers(one.volatility, VOLATILITY, 0.006)
    assert_recovers(one.jump_rate, rate, 0.15 * rate)
    assert_recovers(one.jump_mean, mean, 0.15 * std)
    assert_recovers(one.jump_std, std, 0.15 * std)
    assert (fit.scenario.jump_rate, fit.scenario.process[0].own_jump_rate) == (one.jump_rate.value, 0)
    assert fit.warnings == ()


@pytest.mark.parametrize(
    ("shared", "own"), [(5, [2, 6]), (5, [2, 6, 3]), (8, [0, 0]), (0, [8, 8]), (40, [20, 40])]
)
def test_recovers_what_series_share(shared, own):
    returns = returns_of(10_000, own=own, shared=shared, correlation=0.6, jump_correlation=0.4)
    fit = fit_series(series_of(returns))
    most = 0.12 * (shared + max(own))
    assert_recovers(fit.jump_rate, shared, most)
    for one, rate in zip(fit.series, own, strict=True):
        assert_recovers(one.own_jump_rate, rate, most)
    for pair in fit.pairs:
        assert_recovers(pair.correlation, 0.6, 0.015)
        if shared:
            assert_recovers(pair.jump_correlation, 0.4, 0.12)
    assert fit.scenario.correlation_matrix()[0, -1] == fit.pairs[len(own) - 2].correlation.value


def test_standard_errors_are_neither_small_nor_large():
    gaps = []
    for seed in range(40):
        fit = fit_series(series_of(returns_of(2520, own=[5, 5], shared=8, correlation=0.5, seed=seed)))
        one = fit.series[0]
        found = (one.drift, one.volatility, one.jump_rate, one.jump_mean, one.jump_std)
        found += (fit.jump_rate, one.own_jump_rate, fit.pairs[0].correlation)
        truths = (DRIFT, VOLATILITY, 13, -0.03, 0.05, 8, 5, 0.5)
        gaps.append([(e.value - truth) / e.stderr for e, truth in zip(found, truths, strict=True)])
    # The root mean square of 40 standard normals has a standard error of 0.11.
    assert np.sqrt(np.mean(np.square(gaps), axis=0)) == pytest.approx(1, abs=0.45)


def test_brownian_motion_is_seldom_taken_for_jumps():
    fits = [fit_series(series_of(returns)) for returns in returns_of(250, own=[0] * 200)]
    alarms = sum(fit.series[0].comparison.has_jumps for fit in fits)
    assert alarms <= stats.binom.isf(1e-3, len(fits), LEVEL)


def test_without_jumps_the_fit_is_the_sample_mean_and_deviation():
    (returns,) = returns_of(2520, own=[0])
    fit = fit_series(series_of(returns))
    (one,) = fit.series
    assert "no jumps" in one.comparison.text
    assert (fit.scenario.jump_rate, fit.scenario.process[0].jump, one.jump_chance.max()) == (0, None, 0)
    assert (one.drift.value, one.volatility.value) == pytest.approx(
        (252 * returns.mean(), 252**0.5 * returns.std())
    )
    assert one.drift.stderr == pytest.approx(one.volatility.value / math.sqrt(10), rel=1e-3)


def test_a_series_without_jumps_beside_two_with():
    returns = np.vstack([returns_of(5000, own=[2, 2], shared=6), returns_of(5000, own=[0], seed=1)])
    fit = fit_series(series_of(returns))
    assert_recovers(fit.jump_rate, 6, 1)
    assert [pair.jump_correlation is None for pair in fit.pairs] == [False, True, True]
    assert fit.scenario.process[2].jump is None


def test_a_lone_series_with_jumps_has_none_of_its_own():
    fit = fit_series(series_of(returns_of(2500, own=[8, 0])))
    jumping, calm = fit.series
    assert (jumping.own_jump_rate, calm.jump_rate) == (Estimate.exact(0), None)
    assert fit.scenario.jump_rate == jumping.jump_rate.value
    assert "Jumps a year" in str(fit)
    assert "Shared jumps" not in str(fit)


def test_a_horizon_that_would_overflow_the_solver_is_refused():
    series = series_of(returns_of(100, own=[0]))
    with pytest.raises(InputError, match="horizon must be at most 100 years at 1e"):
        fit_series(series, horizon=101, periods_per_year=1e8)
    with pytest.raises(InputError, match="horizon must be at most"):
        fit_series(series).with_barrier(0.2, 1e12)


def test_densities_and_jump_chances_follow_from_the_estimates():
    (one,) = fit_series(series_of(returns_of(2520, own=[20]))).series
    count = np.arange(20)[:, None]
    spread = np.sqrt(one.volatility.value**2 / 252 + count * one.jump_std.value**2)
    terms = stats.norm.pdf(one.returns, one.drift.value / 252 + count * one.jump_mean.value, spread)
    terms *= stats.poisson.pmf(count, one.jump_rate.value / 252)
    fitted, normal = one.densities(one.returns)
    assert fitted == pytest.approx(terms.sum(axis=0))
    assert normal == pytest.approx(stats.norm.pdf(one.returns, one.returns.mean(), one.returns.std()))
    assert one.jump_chance == pytest.approx(1 - terms[0] / fitted)


def test_stale_prices_do_not_collapse_the_diffusion():
    (returns,) = returns_of(1000, own=[0])
    returns[::2] = 0
    fit = fit_series(series_of(returns))
    assert fit.series[0].volatility.value > 0.15 * VOLATILITY
    assert fit.series[0].total_volatility == pytest.approx(returns.std() * 252**0.5, rel=0.15)
    assert "unchanged in 50%" in fit.warnings[0]


ROWS = np.arange(2521)
FRESH = {
    "a halt": (ROWS < 800) | (ROWS > 1800),
    "every other month": ROWS // 21 % 2 == 0,
    "weekly quotes": ROWS % 5 == 0,
    "thin trading": np.random.default_rng(1).random(len(ROWS)) > 0.5,
}


@pytest.mark.parametrize("pattern", FRESH)
def test_prices_carried_forward_leave_the_volatility_and_make_no_jumps(pattern):
    stale, liquid = series_of(returns_of(2520, own=[0, 0], correlation=0.6))
    stale.prices[:] = stale.prices[np.maximum.accumulate(ROWS * FRESH[pattern])]
    fit = fit_series([stale, liquid])
    for one in fit.series:
        assert_recovers(one.volatility, VOLATILITY, 0.008)
        assert one.jump_rate is None
    assert_recovers(fit.pairs[0].correlation, 0.6, 0.04)
    assert ["stale" in warning for warning in fit.warnings] == [True]


def test_weekends_filled_in_give_the_fit_of_the_trading_days():
    (traded,) = series_of(returns_of(1260, own=[6]))
    days = np.arange(traded.dates[0], traded.dates[-1] + 1)
    filled = Series("S0", days, traded.prices[np.searchsorted(traded.dates, days, side="right") - 1])
    (found,), (wanted,) = (
        fit_series([filled]).series,
        fit_series([traded], periods_per_year=365 * 5 / 7).series,
    )
    assert found.model == pytest.approx(wanted.model, rel=1e-3)


def test_jumps_that_stand_in_for_changing_volatility_are_called_so():
    random, variance, returns = np.random.default_rng(0), 1.0, []
    for shock in random.normal(size=2520):  # GARCH(1, 1)
        returns.append(math.sqrt(variance) * shock)
        variance = 0.02 + 0.88 * variance + 0.1 * returns[-1] ** 2
    assert "standing in for changing volatility" in fit_series(series_of(np.divide(returns, 100))).warnings[0]
    assert fit_series(series_of(random.permutation(returns) / 100)).warnings == ()
    histories = returns_of(1000, own=[0, 2, 20, 200] * 100)
    assert max(map(clustering_score, histories)) < THRESHOLD


def test_a_few_clear_jumps_get_the_intervals_of_student_and_poisson():
    (returns,) = returns_of(1260, own=[0]) / 10
    returns[[100, 400, 700, 1000]] = sizes = [-0.1, -0.25, -0.15, -0.3]
    (one,) = fit_series(series_of(returns)).series
    student = stats.ttest_1samp(sizes, 0).confidence_interval()
    assert (one.jump_mean.low, one.jump_mean.high) == pytest.approx(student, abs=0.005)
    for rate in (one.jump_rate.low, one.jump_rate.high):
        deviance = 2 * (stats.poisson.logpmf(4, 4) - stats.poisson.logpmf(4, 5 * rate))
        assert deviance == pytest.approx(stats.chi2.ppf(0.95, 1), rel=0.03)


def test_intervals_hold_with_five_jumps():
    truth, held = {"jump_rate": 2, "jump_mean": -0.08, "jump_std": 0.08}, []
    for returns in returns_of(630, own=[2] * 30, mean=-0.08, std=0.08):
        (one,) = fit_series(series_of(returns)).series
        if one.jump_rate:
            held.append([getattr(one, key).low <= x <= getattr(one, key).high for key, x in truth.items()])
    assert (np.sum(held, axis=0) >= stats.binom.ppf(1e-3, len(held), 0.95)).all()


def brownian_fall(drift, volatility, level, horizon):
    below = stats.norm(0, volatility * math.sqrt(horizon)).cdf
    return below(level - drift * horizon) + np.exp(2 * drift * level / volatility**2) * below(
        level + drift * horizon
    )


def test_the_chance_of_the_fall_against_a_bootstrap():
    (one,) = fit_series(series_of(returns_of(2520, own=[0]))).with_barrier(0.15, 0.5).series
    random, level = np.random.default_rng(0), math.log(0.85)
    drifts, volatilities = (random.normal(e.value, e.stderr, 100_000) for e in (one.drift, one.volatility))
    band = fall_chances(one.model, one.region._replace(unseen_rate=0), level, 0.5).by_horizon
    drawn = brownian_fall(drifts, volatilities, level, 0.5)
    assert (band.low, band.high) == pytest.approx(np.quantile(drawn, [0.025, 0.975]), abs=0.005)
    assert one.fall_chance.value == pytest.approx(brownian_fall(*one.model[:2], level, 0.5))
    assert one.fall_chance.high > band.high


def test_a_history_without_jumps_does_not_rule_them_out():
    (one,) = fit_series(series_of(returns_of(1260, own=[0])), fall=0.5, horizon=0.1).series
    assert one.fall_chance.value < 1e-12
    assert one.fall_chance.high == pytest.approx(stats.expon.cdf(0.1 * stats.chi2.ppf(0.95, 1) / 2 / 5))


def test_the_chance_of_the_fall_with_jumps_is_the_scenarios_and_far_wider():
    fit = fit_series(series_of(returns_of(1260, own=[2], mean=-0.08, std=0.08)))
    chance, simulated = fit.series[0].fall_chance, simulate(fit.scenario, "ig").processes[0].probability
    assert abs(chance.value - simulated.value) < 4 * simulated.stderr
    assert chance.low + 0.1 < chance.value < chance.high - 0.1
    assert fit.to_dict()["series"][0]["fall_chance"] == chance.to_dict()


def test_more_jumps_than_any_solver_takes_still_give_a_chance():
    chance = fall_chances(Merton(0.1, 0.1, 3e8, 0, 1e-5), ConfidenceRegion(), -0.2, 1.0).by_horizon
    assert chance.value == pytest.approx(brownian_fall(0.1, 0.2, -0.2, 1), abs=1e-3)


def test_twenty_series_some_identical_give_a_valid_scenario():
    returns = returns_of(120, own=[10] * 10, shared=10, correlation=0.8, jump_correlation=0.8)
    fit = fit_series(series_of(np.vstack([returns, returns])))
    assert fit.scenario.correlation_matrix()[0, 10] > 0.99
    json.dumps(fit.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("factor", "mend", "words", "left_out"),
    [
        (0.01, "units", "falls about 100×", True),
        (100, "none", "unit glitch", False),
        (0.5, "units", "falls about 2×", False),
        (10, "all", "a split", True),
    ],
)
def test_splits_and_glitches(factor, mend, words, left_out):
    (returns,) = returns_of(1000, own=[0])
    returns[9] += math.log(factor)
    fit = fit_series(series_of(returns), mend=mend)
    assert words in fit.warnings[0]
    assert "1980-01-16" in fit.warnings[0]
    assert (10 not in fit.series[0].ends) == left_out
    assert (fit.series[0].total_volatility == pytest.approx(VOLATILITY, rel=0.1)) == left_out


def test_series_are_aligned_and_gaps_left_out():
    first, second = series_of(returns_of(500, own=[0, 0], correlation=0.9))
    kept = np.r_[20:200, 260:501]
    fit = fit_series([first, Series("S0", second.dates[kept], second.prices[kept])])
    assert (fit.observations, fit.first, len(fit.series[0].returns)) == (421, str(first.dates[20]), 419)
    assert fit.scenario.names == ("S0", "S0 (2)")
    assert_recovers(fit.pairs[0].correlation, 0.9, 0.02)
    assert "80 of S0" in fit.warnings[0]
    assert "gaps" in fit.warnings[1]


@pytest.mark.parametrize(
    ("step", "unit", "periods"), [(1, "D", 365), (7, "D", 52), (1, "M", 12), (1, "h", 8760)]
)
def test_periods_a_year(step, unit, periods):
    series = series_of(returns_of(99, own=[0]), np.datetime64("2000-01", unit) + step * np.arange(100))
    inferred, given = fit_series(series), fit_series(series, periods_per_year=4 * periods)
    assert inferred.periods_per_year == periods
    assert given.series[0].volatility.value == pytest.approx(2 * inferred.series[0].volatility.value)


def test_falls_against_a_plain_count():
    (returns,) = returns_of(300, own=[20])
    path, falls = np.r_[0, returns.cumsum()], count_falls(returns, -0.1, 0.25, 252)
    waits = np.array([np.argmax(np.append(path[start:] - path[start] <= -0.1, True)) for start in range(301)])
    seen, room = waits <= 300 - np.arange(301), 300 - np.arange(301)
    hazards = [np.sum(seen & (waits == day)) / np.sum((waits >= day) & (room >= day)) for day in range(64)]
    assert falls.share == pytest.approx(1 - np.cumprod(1 - np.array(hazards)))
    late_crash = np.r_[np.zeros(295), -0.2, np.zeros(4)]
    assert count_falls(late_crash, -0.1, 0.25, 252).share[1] == pytest.approx(1 / 300)
    assert (falls.windows, falls.times[-1], falls.share[0]) == (4, 0.25, 0)
    assert count_falls(returns, -0.1, 50, 252).windows == 2


def test_the_scenario_falls_as_often_as_the_history():
    fit = fit_series(series_of(returns_of(25_000, own=[6]))).with_barrier(0.15, 0.25)
    falls, chance = fit.series[0].falls, simulate(fit.scenario, method="pide").processes[0].probability.value
    assert fit.scenario.process[0].barrier.level == pytest.approx(math.log(0.85))
    assert abs(falls.share[-1] - chance) < 4 * math.sqrt(chance * (1 - chance) / falls.windows) < 0.1


def test_sample():
    fit = fit_series(read_history(sample_file(), SAMPLE_NAME).series)
    assert Scenario.from_dict(fit.to_dict()["scenario"]).names == ("Simulated A", "Simulated B")
    assert (fit.observations, fit.periods_per_year, fit.warnings) == (2520, 252, ())
    assert_recovers(fit.jump_rate, 4, 1.5)


NOISE = returns_of(99, own=[0])
EARLY, LATE = np.datetime64("1990-01-01") + np.arange(200).reshape(2, 100)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        ([], {}, "1 to 20 series"),
        (series_of(NOISE) * 21, {}, "got 21"),
        (series_of([]), {}, "too few rows"),
        (series_of([0.01, math.log(100), 0.02]), {}, "too few rows.*4 prices.*100×"),
        (series_of(np.zeros(50)), {}, "constant"),
        (series_of(NOISE, EARLY) + series_of(NOISE, LATE), {}, "too few dates in common"),
        (series_of(NOISE, EARLY[::-1]), {}, "must rise"),
        ([Series("S", EARLY, np.zeros(100))], {}, "above zero"),
        (series_of(NOISE), {"fall": 1}, "fall must be"),
        (series_of(NOISE), {"horizon": math.nan}, "horizon must be"),
        (series_of(NOISE), {"periods_per_year": 0}, "periods per year must be"),
        (series_of(NOISE), {"mend": True}, "mend must be"),
    ],
)
def test_refusals(series, options, message):
    with pytest.raises(InputError, match=message):
        fit_series(series, **options)


def test_a_fit_keeps_blas_to_one_thread(monkeypatch):
    """Its idle threads spin, and on busy cores the search then waits for them at every step."""
    seen = set()
    monkeypatch.setattr(
        "fptd_core.fitting.mixture.checkpoint",
        lambda: seen or seen.update(pool["num_threads"] for pool in blas.info()),
    )
    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=2):
        fit_series(series_of(returns_of(250, own=[10])))
        assert {pool["num_threads"] for pool in blas.info()} <= {2}
    assert seen <= {1}
    assert bool(seen) == bool(blas.info())  # macOS's own library cannot be limited
