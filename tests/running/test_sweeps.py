"""Sweeps, and the paths that are drawn."""

import numpy as np
import pytest

from fptd_core import InputError, simulate, sweep
from fptd_core.engines import JUMPED_ACROSS, SURVIVED
from fptd_core.model import PRESETS
from fptd_core.running import STEPS, ScenarioPaths, sample_paths, unif_intervals
from tests.judges import RICHER, assert_agrees, assert_close, brownian_cdf, process, scenario

PAIR = scenario(process(), process(name="A.B"))


@pytest.mark.parametrize(("parameter", "moved"), [("volatility", (0, 1)), ("A.B.volatility", (1,))])
def test_a_sweep_moves_what_it_names(parameter, moved):
    found = sweep(PAIR, parameter, [0.1, 0.3])
    for value, result in zip(found.values, found.results, strict=True):
        for index, each in enumerate(result.processes):
            assert_agrees(
                each.probability, brownian_cdf(1, 0.1, 0, value if index in moved else 0.2), cap=0.002
            )
    assert list(found.to_frame()["A.B crosses"]) == [r.processes[1].probability.value for r in found.results]


def test_each_value_gives_the_digits_of_its_own_run():
    (result,) = sweep(PRESETS["example-1"].scenario, "jump_rate", [3]).results
    assert result.pairs[0].correlation == simulate(PRESETS["example-2"].scenario).pairs[0].correlation


@pytest.mark.parametrize(
    ("parameter", "values", "message"),
    [
        ("volatilty", [1], 'did you mean "volatility"'),
        ("jump.std", [1], 'no number "jump.std"'),
        ("X1.volatility", [0.1, -1], "volatility must be 0 or more, got -1"),
        ("horizon", [], "1 to 200 values, got 0"),
    ],
)
def test_a_bad_sweep_is_named(parameter, values, message):
    with pytest.raises(InputError, match=message):
        sweep(PAIR, parameter, values)


@pytest.mark.parametrize("name", RICHER)
def test_drawn_paths_end_at_their_first_crossing_and_have_the_right_law(name):
    model, cdf = RICHER[name]
    barrier, (paths,) = model.process[0].barrier, sample_paths(model, 2000)
    for path in paths:
        distances = barrier.sign * (path.values - barrier.level_at(path.times))
        assert (np.diff(path.times) >= 0).all()
        assert (distances[:-1] > 0).all()
        if not path.crossed:
            assert (path.times[-1], distances[-1] > 0) == (1, True)
        elif path.by_jump:
            assert (path.times[-1], distances[-1] <= 0) == (path.times[-2], True)
        else:
            assert distances[-1] == pytest.approx(0, abs=1e-12)
    share = np.mean([path.crossed and path.times[-1] <= 0.5 for path in paths])
    assert_close(share, np.sqrt(cdf[1] * (1 - cdf[1]) / 2000), cdf[1], cap=0.012)


def test_drawn_paths_are_the_first_of_the_stepped_run():
    model = PRESETS["contagion"].scenario
    result = simulate(model, "cmc-bridge", paths=40, step=model.horizon / STEPS)
    crossed = [np.mean([path.crossed for path in paths]) for paths in sample_paths(model, 40)]
    assert crossed == [each.probability.value for each in result.processes]


def test_a_traced_path_is_the_engines_own():
    model = scenario(process(0.2, jump=(0, 0.15)), jump_rate=3)
    crossings = ScenarioPaths(model, model.run.override(sampling="plain")).crossings(0, 300)
    for path in range(300):
        last = unif_intervals(model, path)[-1]
        assert (crossings.outcome[0, path] == JUMPED_ACROSS) == (not last.weight and last.landing <= 0)
        assert (crossings.outcome[0, path] != SURVIVED) == (last.weight > 0 or last.landing <= 0)
        if last.weight:
            time = last.begin + (last.end - last.begin) * last.draw / last.chance
            # The draws are single precision. The weight is 1 where the engine drew an exact time.
            assert crossings.proposal[0, path] == pytest.approx(time, rel=1e-4)
            assert crossings.weight[0, path] in (1, pytest.approx(last.weight, rel=1e-4))
