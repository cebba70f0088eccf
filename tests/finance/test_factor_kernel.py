"""The factor kernel's joint figures at strong correlations, where a coarse path of the factors would show."""

import numpy as np
import pytest

from fptd_core import Portfolio, assess
from fptd_core.engines import Crossings, Factors, Net, Phase, Stream, unif_factor_kernel
from fptd_core.finance.credit.sampling import portfolio_model
from tests.judges import assert_agrees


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
