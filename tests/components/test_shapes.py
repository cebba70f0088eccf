"""Every shape can follow every other."""

from itertools import product

import pytest

from components.pages.explore import State
from components.pages.explore.controls import scenario_controls
from components.pages.explore.shapes import BARRIER_SHAPES, barrier_shape, reshaped
from components.widgets import JUMP_SHAPES
from fptd_core.model import PRESETS

EXAMPLE = PRESETS["example-1"].scenario


@pytest.mark.parametrize(("first", "second"), list(product(BARRIER_SHAPES, repeat=2)))
def test_a_barrier_keeps_its_distance(first, second):
    scenario = reshaped(reshaped(EXAMPLE, "barrier", 0, first), "barrier", 0, second)
    barrier = scenario.process[0].barrier
    assert barrier_shape(scenario.process[0]) == second
    assert scenario_controls(State(scenario))
    if "none" not in (first, second):
        assert -barrier.sign * barrier.level_at([0, 1]) == pytest.approx([0.10536, 0.10736], abs=1e-5)


@pytest.mark.parametrize("law", JUMP_SHAPES)
def test_each_law_has_values_to_start_from_and_controls(law):
    scenario = reshaped(EXAMPLE, "jump", 1, law)
    assert getattr(scenario.process[1].jump, "law", "none") == law
    assert scenario_controls(State(scenario))


def test_a_correlation_turns_into_a_matrix_and_back():
    pair = PRESETS["correlated"].scenario
    matrix = reshaped(pair, "correlation", 0, "matrix")
    assert matrix.correlation == ((1, 0.9), (0.9, 1))
    assert reshaped(matrix, "correlation", 0, "number") == pair
