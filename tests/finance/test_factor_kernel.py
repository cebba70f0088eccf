"""The factor kernel: each process alone, joint figures at strong correlations, and its batches."""

import numpy as np
import pytest

from fptd_core import Portfolio, assess
from fptd_core.engines import (
    JUMPED_ACROSS,
    STREAM_DIMENSIONS,
    Crossings,
    Factors,
    Net,
    Phase,
    Stream,
    engine_for,
    kernel_model,
    unif_factor_kernel,
)
from fptd_core.engines.bridge.factor_arrays import MOST_LANES, ROW, WORKSPACE
from fptd_core.engines.bridge.factor_pieces import take
from fptd_core.finance.credit.sampling import kernel_choice, portfolio_model
from tests.judges import assert_agrees, assert_close, process, scenario

KOU = {"law": "kou", "p_up": 0.4, "mean_up": 0.1, "mean_down": 0.15}
VARIED = scenario(
    process(0.3),
    process(0.3, jump=KOU, own_jump_rate=3),
    process(0.2, jump=(0.0, 0.03), own_jump_rate=40),
    process(0.3, jump=(-1000.0, 0.0), own_jump_rate=0.2),
    process(0.2, drift=-0.3, volatility=0.0, jump=(0.02, 0.1), own_jump_rate=2),
    process(jump=(-0.1, 0.1), barrier={"points": [[0, -0.3], [0.3, -0.1], [0.6, -0.4]]}),
    process(0.01, drift=0.5),
    process(0.3, volatility=0.0, jump=(-0.1, 0.0), own_jump_rate=2),  # it lands right on its barrier
    process(barrier=None, jump=(0.1, 0.1), own_jump_rate=1),
    jump_rate=1,
)
LOADINGS = np.array([[0.6, 0.5, 0], [0.6, 0, -0.7], [0.3, 0, 0], [0, 0, 0]] * 2 + [[0.5, 0.5, 0.5]])


def varied_paths(first, paths, dimensions=0):
    """Run `VARIED` in two phases, and return its crossings, its distances and the sums of its jumps."""
    model, factors = kernel_model(VARIED), Factors.of(LOADINGS, 0.002)
    crossings = Crossings.started(model, paths)
    distances, jumped = np.zeros((2, len(model.ends), len(model.start), paths))
    for number, (begin, end) in enumerate([(0, 2), (2, 3)]):
        phase = Phase.whole(model)._replace(
            number=number, first=begin, last=end, distances=distances, jumped=jumped
        )
        unif_factor_kernel(model, factors, phase, Stream.of(1), Net.of(dimensions), first, crossings)
    return crossings, distances, jumped


def alike(firms, correlation, assets=2.7, **settings):
    listed = [{"name": str(k), "assets": assets, "volatility": 0.25} for k in range(firms)]
    return Portfolio(firm=listed, correlation=correlation, **settings)


def test_the_first_of_forty_firms_is_that_of_a_fine_step_simulation():
    """That simulation, with bridges between its steps, gave 343.7 ± 0.5 bp."""
    found = assess(alike(40, 0.85, rate=0.04), maturities=[])
    assert_agrees(found.products.basket_spreads[0], 0.03437, cap=0.0002)


def test_copies_of_one_factor_default_together_to_within_the_resolution():
    """With nothing of their own, firms part only in bridges that are tested alone."""
    model, paths = portfolio_model(alike(10, 0.5, assets=1.5, jump_rate=0)), 2000
    crossings = Crossings.none(10, paths)
    phase = Phase.whole(model)._replace(distances=np.empty((1, 10, paths)))
    unif_factor_kernel(
        model, Factors.of(np.ones((10, 1)), 1e-7), phase, Stream.of(1), Net.of(0), 0, crossings
    )
    defaulted = crossings.outcome.any(axis=0)
    assert defaulted.mean() == pytest.approx(0.468, abs=0.045)  # Black and Cox, within four errors
    assert crossings.outcome[:, defaulted].all(axis=0).mean() > 0.995
    assert np.median(np.ptp(crossings.time[:, crossings.outcome.all(axis=0)], axis=0)) < 1e-3


def test_correlated_jump_sizes_give_the_defaults_of_the_kernel_for_any_correlation(monkeypatch):
    firms = [
        {"name": str(k), "assets": 2, "volatility": 0.1, "jump_mean": -0.1, "jump_std": 0.3}
        for k in range(10)
    ]
    portfolio = Portfolio(firm=firms, correlation=0.2, jump_rate=0.3, jump_correlation=0.6)
    on_factors = assess(portfolio, 40_000, maturities=[])
    monkeypatch.setattr(kernel_choice, "_FEW_FIRMS", 10)
    in_full = assess(portfolio, 40_000, maturities=[])
    for k in (1, 5, 10):
        found, expected = on_factors.kth_default(k), in_full.kth_default(k)
        assert found != expected
        assert found.stderr < 0.06 * found.value
        assert abs(found.gap(expected)) < 4


def shares(crossings):
    """For each process, the share of paths that crossed by each of some times, and that did so by a jump."""
    events = [(crossings.outcome > 0) & (crossings.time <= time) for time in (0.001, 0.1, 0.3, 0.5, 0.8, 1)]
    return np.mean([*events, crossings.outcome == JUMPED_ACROSS], axis=2)


def test_each_process_alone_crosses_as_in_the_kernel_without_factors():
    paths = 100_000
    alone = Crossings.none(len(LOADINGS), paths)
    settings = VARIED.run.override(method="ig", sampling="plain")
    engine_for(VARIED, kernel_model(VARIED), settings).fill(0, alone)
    expected, found = shares(alone), shares(varied_paths(0, paths)[0])
    variance = expected * (1 - expected) + found * (1 - found)
    assert_close(found, np.sqrt(variance / paths), expected, cap=0.003)


def test_the_distances_less_the_jumps_have_the_factors_covariance():
    paths, model = 20_000, kernel_model(VARIED)
    _, distances, jumped = varied_paths(0, paths)
    trend = model.start + model.drift @ np.diff(model.ends, prepend=0)
    noise = distances[-1] - jumped.sum(axis=0) - trend[:, None]
    correlation = np.where(np.eye(len(trend)), 1, LOADINGS @ LOADINGS.T)
    variances = np.outer(model.volatility, model.volatility)
    stderr = variances * np.sqrt((1 + correlation**2) / paths)
    assert_close(noise @ noise.T / paths, stderr, variances * correlation, cap=0.0005, allowance=1e-12)


@pytest.mark.parametrize("dimensions", [0, STREAM_DIMENSIONS])
def test_a_path_has_the_same_digits_whichever_paths_share_its_call(dimensions):
    def digits(first, paths):
        crossings, distances, jumped = varied_paths(first, paths, dimensions)
        times = np.where(crossings.outcome, crossings.time, 0)
        return np.vstack([crossings.outcome, times, *distances, *jumped])

    apart = [digits(first, paths) for first, paths in [(3000, 1), (3001, 2), (3003, 700), (3703, 797)]]
    np.testing.assert_array_equal(np.hstack(apart), digits(3000, 1500))


def test_a_queue_that_only_grows_keeps_room_for_a_depth_first_search():
    """Such a search holds a piece for each level: up to 30 halve the length, and 32 the number of jumps."""
    work, queued = np.zeros(1, WORKSPACE)[0], MOST_LANES
    while (taken := take(queued, work)) > 1:
        queued += taken
    assert queued + 30 + 32 < ROW
