import json
import math
import pickle
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fptd_core import Scenario
from fptd_core.model import PARAMETERS, PRESETS, TABLE_1, RunSettings, find_preset
from tests.judges import SCENARIO_FILES

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "samples"
FILES = sorted([*SAMPLES.glob("v*"), *SCENARIO_FILES])


def plain(size, **keys):
    return Scenario.from_dict({"horizon": 1, "process": [{"volatility": 0.2}] * size, **keys})


def test_defaults():
    scenario = plain(2)
    process = scenario.process[1]
    assert scenario.names == ("X1", "X2")
    assert (process.start, process.drift, process.own_jump_rate, scenario.jump_rate) == (0, 0, 0, 0)
    assert process.barrier is process.jump is scenario.affine is None
    assert (scenario.run.method, scenario.run.paths, scenario.run.seed) == ("unif", 100_000, 1)
    assert scenario.correlation_matrix().tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_survives_json_and_pickle(path):
    scenario = Scenario.load(path)
    text = json.dumps(scenario.to_dict(), allow_nan=False)
    assert "null" not in text
    assert len({scenario, Scenario.from_bytes(text.encode()), pickle.loads(pickle.dumps(scenario))}) == 1


def test_is_frozen():
    with pytest.raises(ValueError, match="frozen"):
        plain(1).process[0].drift = 1


def test_version_1_toml_keeps_its_meaning():
    scenario = Scenario.load(SAMPLES / "v1-every-key.toml")
    first, second, third, fourth = scenario.process
    assert scenario.names == ("Société", "X2", "X3", "X4")
    assert (scenario.horizon, scenario.jump_rate, first.start, first.drift) == (2, 3, 0.1, -0.002)
    assert scenario.volatilities().tolist() == [0.2, 0.3, 0, 0.1]
    assert scenario.correlation_matrix()[0].tolist() == [1, 0.25, 0.25, 0.25]
    assert scenario.jump_correlation_matrix()[2].tolist() == [0, 0, 1, -1]
    assert (first.barrier.sign, first.barrier.kinks) == (1, ())
    assert_allclose(first.barrier.level_at([0, 2]), [-0.1, -0.104])
    assert (second.barrier.sign, second.barrier.kinks, second.own_jump_rate) == (-1, (0, 1), 0.5)
    assert_allclose(second.barrier.level_at([0, 0.5, 1, 2]), [0.5, 0.4, 0.3, 0.3])
    assert [p.jump.law for p in scenario.process] == ["normal", "kou", "exponential", "empirical"]
    assert (third.jump.mean, fourth.jump.values, fourth.barrier) == (-0.4, (0.1, -0.2, 0.1), None)
    assert scenario.run == RunSettings(
        method="cmc", paths=5000, seed=9, step=0.001, smoothing="paper", bridges="independent"
    )


def test_version_1_json_keeps_its_meaning():
    scenario = Scenario.load(SAMPLES / "v1-affine.json")
    assert_allclose(scenario.volatilities(), [0.5, 0.2])
    assert scenario.affine.drift == ((0, 0), (0, -2))
    assert scenario.affine.covariance[0][1] == (0, -0.1)
    assert scenario.affine.jump_rate == (0, 5)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e9])
def test_diffusion_matrix_implies_volatilities_and_correlation(scale):
    diffusion = scale * np.array([[-0.2, 0], [0.12, 0.16], [0, 0]])
    scenario = Scenario(horizon=1, diffusion=diffusion, process=[{}] * 3)
    assert_allclose(scenario.volatilities(), [0.2 * scale, 0.2 * scale, 0])
    assert_allclose(scenario.correlation_matrix(), [[1, -0.6, 0], [-0.6, 1, 0], [0, 0, 1]])


def test_one_brownian_motion_may_drive_every_process():
    scenario = Scenario(horizon=1, diffusion=[[0.2], [-0.1]], process=[{}, {}])
    assert scenario.volatilities().tolist() == [0.2, 0.1]
    assert scenario.correlation_matrix().tolist() == [[1, -1], [-1, 1]]


@pytest.mark.parametrize(("size", "correlation"), [(1, -1), (2, -1), (5, 1), (3, -0.5), (4, -1 / 3)])
def test_singular_correlations_are_valid(size, correlation):
    matrix = plain(size, correlation=correlation).correlation_matrix()
    assert_allclose(plain(size, correlation=matrix).correlation_matrix(), matrix)


def test_a_computed_singular_matrix_is_valid():
    matrix = np.corrcoef(np.random.default_rng(1).normal(size=(20, 4)))
    assert_allclose(plain(20, correlation=matrix).correlation_matrix(), matrix)


def test_other_kinds_of_number_become_plain_ones():
    scenario = plain(1, horizon=np.float32(2), jump_rate=Decimal("0.5"), run={"seed": np.uint64(2**63 - 1)})
    assert scenario == plain(1, horizon=2.0, jump_rate=0.5, run={"seed": 2**63 - 1})
    assert type(scenario.run.seed) is int


def test_override_keeps_what_is_not_given():
    settings = RunSettings(seed=5).override(method="CMC", paths=1e5 + 1, seed=None)
    assert settings == RunSettings(method="cmc", paths=100_001, seed=5)


def test_presets_are_the_papers():
    assert [PRESETS[key].scenario.jump_rate for key in TABLE_1] == [1, 3, 8]
    example = PRESETS["example-1"].scenario
    assert [process.barrier.level for process in example.process] == [math.log(0.9), math.log(0.95)]
    assert example == Scenario.load(ROOT / "examples" / "paper-example-1.toml")


@pytest.mark.parametrize("name", ["example-2", "example2", "Example 2", "EXAMPLE_2"])
def test_preset_names_are_forgiving(name):
    assert find_preset(name) is PRESETS["example-2"]


@pytest.mark.parametrize("parameter", PARAMETERS.values(), ids=list(PARAMETERS))
def test_sliders_offer_only_valid_values(parameter):
    low, high, step = parameter.slider
    assert parameter.minimum <= low < low + step <= high <= parameter.maximum
