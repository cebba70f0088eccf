import math
import pickle

import pytest

from fptd_core import InputError, Scenario
from fptd_core.model import RunSettings


def refusal(**keys):
    with pytest.raises(InputError) as caught:
        Scenario.from_dict({"horizon": 1, "process": [{"volatility": 0.2}] * 3, **keys})
    return caught.value


def second_process(**keys):
    return [{"volatility": 0.2}, {"volatility": 0.2, **keys}]


def test_an_error_names_process_field_range_and_value_and_can_cross_processes():
    error = pickle.loads(pickle.dumps(refusal(process=second_process(volatility=-0.2))))
    assert str(error) == 'process "X2": volatility must be 0 or more, got -0.2'
    assert error.location == ("process", 1, "volatility")


@pytest.mark.parametrize(
    ("keys", "location", "message"),
    [
        ({"volatility": None}, ("volatility",), "volatility is missing"),
        ({"volatility": "20%"}, ("volatility",), 'must be a number between 0 and 1e+12, got "20%"'),
        ({"volatilty": 1}, ("volatilty",), 'unknown key; did you mean "volatility"?'),
        ({"vol": 1}, ("vol",), 'did you mean "volatility"?'),
        ({"colour": 1}, ("colour",), "the known keys are name, start"),
        ({"name": "X1"}, ("name",), "processes 1 and 2 share it"),
        ({"name": " "}, ("name",), "process 2: name must be 1 to 100"),
        ({"name": "\x1b[2J"}, ("name",), r'got "\x1b[2J"'),
        ({"name": 7203}, ("name",), "must be text in quotes, got 7203"),
        ({"name": "Oil", "start": True}, ("start",), 'process "Oil": start must be a number'),
        ({"jump": {"std": -1}}, ("jump", "std"), "jump.std must be 0 or more, got -1"),
        ({"jump": {"law": "normal"}}, ("jump", "std"), "jump.std is missing"),
        ({"jump": {"law": "norml"}}, ("jump", "law"), 'did you mean "normal"?'),
        ({"jump": "normal"}, ("jump",), "must be a table"),
        ({"jump": {"law": "kou", "p_up": 2}}, ("jump", "p_up"), "between 0 and 1, got 2"),
        ({"jump": {"law": "empirical", "values": []}}, ("jump", "values"), "got an empty list"),
        ({"jump": {"law": "empirical", "values": [1, "a"]}}, ("jump", "values", 1), "jump.values[2] must"),
        ({"barrier": -0.1}, ("barrier",), "must be a table with keys from side, level"),
        ({"barrier": {}}, ("barrier", "level"), "give a level, or points"),
        ({"barrier": {"level": 1, "side": "top"}}, ("barrier", "side"), 'lower, upper, got "top"'),
        ({"barrier": {"level": 1, "points": [[0, 1]]}}, ("barrier", "points"), "one or the other"),
        ({"barrier": {"points": [[0.5, 1]]}}, ("barrier", "points"), "start at time 0, got 0.5"),
        ({"barrier": {"points": [[0, 1], [0, 2]]}}, ("barrier", "points", 1), "later than time 0"),
        ({"barrier": {"points": [[0, 1, 2]]}}, ("barrier", "points", 0), "a pair [time, level]"),
    ],
)
def test_bad_process(keys, location, message):
    error = refusal(process=second_process(**keys))
    assert message in str(error)
    assert error.location == ("process", 1, *location)


@pytest.mark.parametrize(
    ("keys", "location", "message"),
    [
        ({"horizon": 0}, ("horizon",), "horizon must be more than 0, got 0"),
        ({"horizon": 1e-13}, ("horizon",), "1e-12 or more, got 1e-13"),
        ({"horizon": math.inf}, ("horizon",), "between 1e-12 and 1e+12, got inf"),
        ({"jump_rate": math.nan}, ("jump_rate",), "got nan"),
        ({"jump_rate": 10**5000}, ("jump_rate",), "got a number of more than 38 digits"),
        ({"version": 2, "novelty": 1}, ("version",), "upgrade fptd"),
        ({"version": True}, ("version",), "must be the number 1, got true"),
        ({"process": []}, ("process",), "at least one process"),
        ({"process": {"volatility": 1}}, ("process",), "[[process]]"),
        ({"process": [3]}, ("process", 0), "process 1 must be a table"),
        ({"correlation": 1.5}, ("correlation",), "between -1 and 1, got 1.5"),
        ({"correlation": -0.6}, ("correlation",), "between -0.5 and 1 for 3 processes, got -0.6"),
        ({"jump_correlation": [[1, 0], [0, 1]]}, ("jump_correlation",), "one entry per process (3), got 2"),
        ({"correlation": [[1, 0, 0], [0, 1], [0, 0, 1]]}, ("correlation", 1), "per process (3), got 2"),
        ({"correlation": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, ("correlation", 0, 1), "between -1 and 1"),
        ({"correlation": [[1, 0, 0], [0, 0, 0], [0, 0, 1]]}, ("correlation", 1, 1), "diagonal"),
        (
            {"correlation": [[1, 1, 0], [0, 1, 0], [0, 0, 1]]},
            ("correlation",),
            "[1][2] is 1.0 and [2][1] is 0",
        ),
        ({"correlation": [[1, 1, 1], [1, 1, -1], [1, -1, 1]]}, ("correlation",), "eigenvalue -1"),
        ({"diffusion": [[1]] * 3}, ("process", 0, "volatility"), "one or the other"),
        ({"diffusion": [[1]], "correlation": 0.5, "process": [{}]}, ("correlation",), "one or the other"),
        ({"diffusion": [[1]], "process": [{}, {}]}, ("diffusion",), "one row per process (2), got 1"),
        ({"diffusion": [[1], [1, 2]], "process": [{}, {}]}, ("diffusion", 1), "as long as the first"),
        ({"affine": {"jump_rate": [1]}}, ("affine", "jump_rate"), "per process (3), got 1"),
        ({"affine": {"drift": [1, 2, 3]}}, ("affine", "drift", 0), "must be a list of numbers, got 1"),
        (
            {"affine": {"covariance": [[[i] * 3] * 3 for i in range(3)]}},
            ("affine", "covariance"),
            "symmetric",
        ),
        ({"run": {"paths": 0}}, ("run", "paths"), "run.paths must be 1 or more, got 0"),
        ({"run": {"paths": 2.5}}, ("run", "paths"), "a whole number, got 2.5"),
        ({"run": {"seed": 2**63}}, ("run", "seed"), f"between 0 and {2**63 - 1}"),
    ],
)
def test_bad_scenario(keys, location, message):
    error = refusal(**keys)
    assert message in str(error)
    assert error.location == location


def test_the_constructor_refuses_in_the_same_words():
    with pytest.raises(InputError, match=r"^horizon is missing$"):
        Scenario(process=[{"volatility": 1}])


def test_override_is_validated():
    with pytest.raises(InputError, match=r"^step must be more than 0, got -1$") as caught:
        RunSettings().override(step=-1)
    assert caught.value.location == ("run", "step")
