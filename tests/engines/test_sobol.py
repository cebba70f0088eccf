"""The Sobol points, the draws made of them, and what they gain."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

from fptd_core import assess, price, simulate
from fptd_core.engines import REPLICATES, Net
from fptd_core.engines.compiling.elementary import half_normals
from fptd_core.engines.compiling.vectors import list_where
from fptd_core.engines.random.lanes import Draws, _rebound
from fptd_core.engines.random.sobol import BATCH, fill_coordinates, move_to
from fptd_core.finance import NOTE, PORTFOLIO
from fptd_core.model import PRESETS
from fptd_core.running import ScenarioPaths
from tests.judges import PAPER, assert_agrees, brownian_cdf, digits, least_coverage, process, scenario

EXAMPLE = PRESETS["example-1"].scenario
RESTART = REPLICATES * 2**16  # paths, after which the replicates have new shifts


def test_each_replicate_is_scipys_sequence_under_a_shift_of_its_own():
    net, paths, batches = Net.of(12), np.arange(BATCH, dtype=np.uint32), 8
    bits = np.empty((12, batches, BATCH), np.uint32)
    for batch in range(batches):
        move_to(net, 3, batch * BATCH, batch == 0)
        for dimension in range(12):
            fill_coordinates(net, dimension, batch * BATCH, BATCH, paths, bits[dimension, batch])
    points = bits.reshape(12, -1, REPLICATES)
    index = np.arange(points.shape[1])
    theirs = stats.qmc.Sobol(12, scramble=False).random(len(index)).T * 2**32
    assert ((points ^ points[:, :1])[:, index ^ index >> 1] == theirs[..., None]).all()
    assert len(np.unique(points[:, 0])) == 12 * REPLICATES


def test_the_half_normal_quantile_is_right_to_single_precision():
    tails = np.concatenate([np.geomspace(2.0**-32, 0.5, 5000), np.linspace(0.5, 1 - 1e-7, 5000)]).astype(
        np.float32
    )
    sizes = np.empty_like(tails)
    half_normals(len(tails), tails, sizes)
    np.testing.assert_allclose(sizes, -ndtri(tails.astype(float) / 2), rtol=5e-7)


def test_a_depth_and_a_rebound_make_an_independent_normal_and_exponential():
    random, count = np.random.default_rng(1), 400_000
    draws = Draws(
        *np.abs(random.standard_normal((5, count), np.float32)), random.integers(0, 2**32, count, np.uint32)
    )
    draws.minus_log_u[:] = random.standard_exponential(count)
    _rebound(count, draws)
    cells = np.histogram2d(stats.norm.cdf(draws.noise), np.exp(-draws.minus_log_u), 20, [[0, 1], [0, 1]])[0]
    assert stats.chisquare(cells.ravel()).pvalue > 1e-4


@pytest.mark.parametrize("count", [0, 7, 8, 61, 1000])
def test_flags_are_listed_within_the_lists_length(count):
    for flags in (np.ones(count, np.uint8), np.random.default_rng(1).integers(0, 2, count, np.uint8)):
        listed = np.full(count + 8, 2**31, np.uint32)
        assert listed[: list_where(count, flags, listed)].tolist() == np.flatnonzero(flags).tolist()
        assert (listed[count:] == 2**31).all()


@pytest.mark.parametrize("correlation", [0.0, 0.5])
def test_a_path_is_the_same_in_any_slice(correlation):
    model = EXAMPLE.model_copy(update={"correlation": correlation})
    job, first = ScenarioPaths(model, model.run), RESTART - 2 * BATCH
    whole, part = job.crossings(first, 4 * BATCH), job.crossings(first + BATCH + 77, 2 * BATCH)
    columns, crossed = slice(BATCH + 77, 3 * BATCH + 77), part.outcome > 0
    assert (whole.outcome[:, columns] == part.outcome).all()
    assert (whole.time[:, columns][crossed] == part.time[crossed]).all()
    assert (job.crossings(0, BATCH).outcome != job.crossings(RESTART, BATCH).outcome).mean() > 0.2


def test_the_shared_clock_is_shared_whatever_else_ends_an_interval():
    """Every jump is fatal. One process has kinks, and the other a clock of its own."""
    fatal = process(9, jump=(-20, 0))
    bent = {"points": [[0, -9], *([k / 20, -9 - k % 2] for k in range(1, 21))]}
    pair = simulate(scenario(fatal | {"barrier": bent}, fatal | {"own_jump_rate": 1}, jump_rate=2)).pairs[0]
    assert_agrees(pair.together, 2 / 3 * (1 - np.exp(-3)), cap=1e-3)


@pytest.mark.parametrize(("name", "gain"), [("example-1", 7), ("example-2", 3), ("example-3", 2)])
def test_the_real_error_falls_and_the_stated_one_with_it(name, gain):
    truth, paths = np.array([cdf[-1] for cdf in PAPER[name]["cdf"]]), 100_000
    runs = [simulate(PRESETS[name].scenario, seed=seed, times=[1], joint_pairs=()) for seed in range(100)]
    found = np.array([[(p.probability.value, p.probability.stderr) for p in run.processes] for run in runs])
    counting = truth * (1 - truth) / paths
    actual, stated = np.mean((found[..., 0] - truth) ** 2 / counting), np.mean(found[..., 1] ** 2 / counting)
    assert 1 / actual > gain
    assert 0.87 < np.sqrt(stated / actual) < 1.27  # 1.07, and four errors of 200 values


@pytest.mark.parametrize("options", [{"paths": 333}, {"paths": 5003}, {"target_error": 6e-4}], ids=str)
def test_intervals_hold_at_any_count_and_at_a_target(options):
    truth, seeds = PAPER["example-1"]["both"], 300
    runs = (
        simulate(EXAMPLE, seed=seed, times=[1], threads=1, joint_pairs=(), **options) for seed in range(seeds)
    )
    held = np.mean([run.pairs[0].both.low <= truth <= run.pairs[0].both.high for run in runs])
    assert held > least_coverage(seeds)


def test_an_error_near_the_draws_precision_is_still_true():
    """Without drift or jumps the crossing hangs on one coordinate, and the error falls as 1/N."""
    found = simulate(scenario(process(0.1, 0, 0.2)), paths=3 * RESTART).processes[0].probability
    assert_agrees(found, brownian_cdf(1, 0.1, 0, 0.2), cap=2e-6)


def test_sampling_is_plain_where_it_is_asked_for_or_has_to_be():
    nine = scenario(*[process()] * 9)
    runs = [(EXAMPLE, "unif", "plain"), (EXAMPLE, "cmc", "sobol"), (nine, "unif", "sobol")]
    for model, method, sampling in runs:
        found = simulate(model, method, 2000, sampling=sampling)
        chance = found.processes[0].probability
        assert found.to_dict()["sampling"] == "plain"
        assert chance.stderr == pytest.approx(np.sqrt(chance.value * (1 - chance.value) / 2000), rel=2e-3)
    assert simulate(EXAMPLE, paths=10).sampling == "sobol"


@pytest.mark.parametrize("firms", [4, 24])
def test_a_portfolio_gains_and_agrees_with_plain_paths(firms):
    members = tuple(PORTFOLIO.firm[k % 4].model_copy(update={"name": str(k)}) for k in range(firms))
    portfolio = PORTFOLIO.model_copy(update={"firm": members})
    sobol, plain = (
        assess(portfolio, 40_000, sampling=name).products.tranche_losses for name in ("sobol", "plain")
    )
    assert max(abs(one.gap(other)) for one, other in zip(sobol, plain, strict=True)) < 4
    assert np.mean([one.stderr / other.stderr for one, other in zip(sobol, plain, strict=True)]) < 0.95
    assert digits(assess(portfolio, 9001, threads=1)) == digits(assess(portfolio, 9001, threads=3))


def test_the_note_gains_and_agrees_with_plain_paths():
    sobol, plain = price(NOTE), price(NOTE, sampling="plain")
    for name in ("price", "hit_probability", "loss_probability", "expected_life"):
        assert abs(getattr(sobol, name).gap(getattr(plain, name))) < 4
    assert sobol.expected_life.stderr < 0.7 * plain.expected_life.stderr


def test_the_band_holds_inside_a_span_whose_weights_are_heavy():
    times, shape = np.array([0.97, 0.99]), (0.3, -1, 0.2)
    runs = [simulate(scenario(process(*shape)), paths=10**6, seed=seed, times=times) for seed in range(100)]
    scores = [
        (run.processes[0].cdf - brownian_cdf(times, *shape)) / run.processes[0].cdf_stderr for run in runs
    ]
    assert np.sqrt(np.mean(np.square(scores), axis=0)).max() < 1.28  # four errors of 100 values


def test_one_event_has_one_error():
    found = assess(PORTFOLIO.model_copy(update={"firm": PORTFOLIO.firm[-1:]}), 20_000)
    none, one = found.number_of_defaults()
    assert [none.stderr, one.stderr] == pytest.approx([found.kth_default(1).stderr] * 2, rel=1e-3)


def test_the_interval_holds_where_all_replicates_may_agree():
    """Each replicate's count takes one of two values here, and the rarer comes twice a run on average."""
    distance = 0.2 * 1.2741305
    model, truth = scenario(process(distance)), brownian_cdf(1, distance, 0, 0.2)
    runs = (simulate(model, paths=4096, seed=seed, times=[1], threads=1) for seed in range(600))
    found = [run.processes[0].probability for run in runs]
    assert (
        np.mean([estimate.low <= truth <= estimate.high for estimate in found]) >= 0.914
    )  # 95%, less four errors
    assert np.median([estimate.stderr for estimate in found]) < 6e-4  # a tenth of the binomial one
