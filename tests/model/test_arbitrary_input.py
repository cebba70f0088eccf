"""Whatever comes in, the outcome is a sound scenario or one short, printable InputError."""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fptd_core import InputError, Scenario

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UnicodeWarning")

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("v*"))
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=400)

scalars = st.one_of(
    st.none(), st.booleans(), st.integers(), st.floats(), st.floats(-1, 1), st.text(), st.binary(), st.dates()
)
anything = scalars | st.recursive(
    scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text() | st.integers(), inner), max_leaves=8
)


def check(read, source):
    try:
        scenario = read(source)
    except InputError as error:
        message = str(error)
    else:
        assert Scenario.from_bytes(json.dumps(scenario.to_dict(), allow_nan=False).encode()) == scenario
        assert np.isfinite(scenario.volatilities()).all()
        assert np.linalg.eigvalsh(scenario.correlation_matrix())[0] > -1e-8
        return
    assert message.isprintable()
    assert len(message) < 1000
    assert "is not valid: " not in message, "pydantic's wording reached the user"


def places(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from places(item, (*path, key))


@seeded
@given(anything)
def test_any_value(value):
    check(Scenario.from_dict, value)


@seeded
@given(st.sampled_from(SAMPLES), st.data())
def test_any_value_in_any_place_or_nothing_there(sample, data):
    document = Scenario.load(sample).to_dict()
    *path, key = data.draw(st.sampled_from(list(places(document))))
    parent = reduce(getitem, path, document)
    if data.draw(st.integers(0, 9)) == 9:
        del parent[key]
    else:
        parent[key] = data.draw(anything)
    check(Scenario.from_dict, document)


@seeded
@given(st.binary() | st.text().map(str.encode))
def test_any_bytes(data):
    check(Scenario.from_bytes, data)


@seeded
@given(st.sampled_from(SAMPLES), st.integers(0, 800), st.integers(0, 20), st.binary(max_size=6))
def test_any_damage_to_a_file(sample, start, length, patch):
    data = sample.read_bytes()
    check(Scenario.from_bytes, data[:start] + patch + data[start + length :])
