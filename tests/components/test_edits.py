"""Adding and removing a process leaves the others as they were."""

import pytest

from components.pages.explore.edits import with_process_added, with_process_removed
from fptd_core import InputError, Scenario

PROCESS = {"volatility": 0.2, "barrier": {"level": -0.1}}
COUPLINGS = {
    "none": {},
    "matrix": {"correlation": [[1, 0.5], [0.5, 1]], "jump_correlation": [[1, -0.2], [-0.2, 1]]},
    "diffusion": {"diffusion": [[0.2, 0], [0.1, 0.3]], "process": [{"barrier": {"level": -0.1}}] * 2},
    "affine": {"affine": {"drift": [[-1, 0], [0.5, -2]], "jump_rate": [0.1, 0.2]}},
}


def scenario(**keys):
    return Scenario.from_dict({"horizon": 1, "process": [PROCESS] * 2} | keys)


@pytest.mark.parametrize("coupling", COUPLINGS)
def test_removing_undoes_adding(coupling):
    before = scenario(**COUPLINGS[coupling])
    added = with_process_added(before)
    after = with_process_removed(added, 2)
    assert list(added.volatilities()) == pytest.approx([*before.volatilities(), before.volatilities()[-1]])
    assert list(after.volatilities()) == pytest.approx(list(before.volatilities()))
    assert after.to_dict() | {"diffusion": None} == before.to_dict() | {"diffusion": None}


def test_a_correlation_that_three_cannot_share_stays_between_the_two():
    added = with_process_added(scenario(correlation=-0.9))
    assert added.to_dict()["correlation"] == [[1, -0.9, 0], [-0.9, 1, 0], [0, 0, 1]]


def test_names_are_kept_and_never_repeated():
    remaining = with_process_removed(scenario(), 0)
    assert with_process_added(remaining).names == ("X2", "X3")
    with pytest.raises(InputError, match="at least one process"):
        with_process_removed(remaining, 0)
