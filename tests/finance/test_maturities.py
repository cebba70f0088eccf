"""Maturities pick the columns of an assessment, and lists that multiply its work have limits."""

import numpy as np
import pytest

from fptd_core import InputError, Portfolio, assess
from fptd_core.finance import PORTFOLIO
from fptd_core.reference.wedge import both_crossed
from tests.judges import assert_agrees


def repeated(firms, **settings):
    listed = [PORTFOLIO.firm[k % 4].model_dump() | {"name": str(k)} for k in range(firms)]
    return Portfolio.from_dict(PORTFOLIO.to_dict() | {"firm": listed} | settings)


def numbers_at(found, maturities):
    """Every number of the JSON, with only these maturities' columns."""
    document = found.to_dict() | {"seconds": 0, "warnings": []}
    columns = [document["maturities"].index(maturity) for maturity in maturities]
    by_maturity = [document.pop("maturities"), *document.pop("kth_default")]
    for entry in [*document["firms"], *(firm["no_jumps"] for firm in document["firms"]), *document["pairs"]]:
        by_maturity += [
            entry.pop(key) for key in list(entry) if isinstance(entry[key], list) and key != "names"
        ]
    return list(leaves([document, *([row[column] for column in columns] for row in by_maturity)]))


def leaves(part):
    if isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            yield from leaves(each)
    elif isinstance(part, int | float):
        yield float(part)


@pytest.mark.parametrize(("firms", "sampling"), [(3, "sobol"), (22, "plain")])
def test_maturities_change_no_figure(firms, sampling):
    usual, fewer, odd = (
        numbers_at(assess(repeated(firms), 12_000, maturities=maturities, sampling=sampling), [1, 5])
        for maturities in (None, [1], [0.07, 0.6, 1, 4.99])
    )
    assert fewer == usual
    assert odd == pytest.approx(usual, rel=1e-9, abs=1e-14)  # the same weights are added in another order


def test_a_rare_pair_gets_paths_of_its_own_at_any_early_maturity():
    firms = [{"name": name, "assets": np.exp(0.2 * 2), "volatility": 0.2} for name in "AB"]
    found = assess(Portfolio(firm=firms, correlation=0.4), maturities=[0.11])
    truth = both_crossed(2, 2, 0.4, np.array([0.11]))[0]
    assert_agrees(found.both(0, 1, found.maturities[0.11]), truth, cap=0.1 * truth)


def test_lists_that_are_too_long_are_refused_by_name():
    with pytest.raises(InputError, match="tranches must number at most 10,000, got 10,001"):
        assess(repeated(2, tranches=np.linspace(0, 1, 10_002).tolist()))
    with pytest.raises(InputError, match="maturities must number at most 500"):
        assess(repeated(2), maturities=np.linspace(0, 5, 501))
    with pytest.raises(InputError, match="JSON of 125 firms holds at most 40 maturities, got 41"):
        assess(repeated(125), paths=100, maturities=np.linspace(0, 5, 41)).to_dict()
    firms = [
        {"name": str(k), "assets": 2, "volatility": 0.2, "barrier": [[0, 0], [1 + k / 1000, 0.1]]}
        for k in range(600)
    ]
    with pytest.raises(InputError, match="barrier points of 600 firms may lie at up to 416 different times"):
        assess(Portfolio(firm=firms))
