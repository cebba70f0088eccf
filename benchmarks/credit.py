"""What importance sampling gains, and the cost of a portfolio's paths by its size and its correlation."""

from functools import partial

import numpy as np
from scipy.optimize import brentq

from fptd_core import Portfolio, assess
from fptd_core.estimation import one_blas_thread
from fptd_core.finance import MARKET, PORTFOLIO
from fptd_core.finance.credit import MOST_FIRMS_IN_A_MATRIX, FirmsAlone, PortfolioPaths
from fptd_core.finance.credit.calibration import Market, calibration_run
from fptd_core.reference import both_crossed
from fptd_core.running import ScenarioPaths

from .measure import race, table

_ERROR = 0.1
_PATHS = 100_000


def _rare_row(chance: float) -> list[str]:
    """Counting needs 1 / (chance × error²) paths; its time is scaled up to that."""
    distance = brentq(lambda z: both_crossed(z, z, 0.4, np.ones(1))[0] / chance - 1, 1, 9)
    firms = [{"name": name, "assets": np.exp(0.2 * distance), "volatility": 0.2} for name in "AB"]
    portfolio = Portfolio(firm=firms, horizon=1, correlation=0.4)
    scenario, paths = portfolio.scenario(), 20_000
    job = ScenarioPaths(scenario, scenario.run.override(method="ig"))
    tilted = partial(assess, portfolio, paths, maturities=[1], threads=1)
    ours, counting = race(tilted, partial(job.crossings, 0, _PATHS))
    both = tilted().both(0, 1)
    ours *= max(both.stderr / both.value / _ERROR, 1) ** 2
    counting *= 1 / (chance * _ERROR**2) / _PATHS
    error = f"{both.stderr / both.value:.1%}"
    return [f"{chance:.0e}", f"{ours:.2g} s", error, f"{counting:,.3g} s", f"{counting / ours:,.2g}×"]


def _paths_of(portfolio: Portfolio) -> PortfolioPaths:
    """What simulates a portfolio's paths, once it has the firms' own curves."""
    product = PortfolioPaths(portfolio, np.array([portfolio.horizon]), _PATHS)
    product.follow(tuple(map(FirmsAlone(portfolio, product.times).answer, portfolio.firm)))
    return product


def _size_row(size: int) -> list[str]:
    firms = [PORTFOLIO.firm[k % 4].model_dump() | {"name": str(k)} for k in range(size)]
    sectors = [firm | {"loadings": {f"sector {k % 10}": 0.4}} for k, firm in enumerate(firms)]
    matrix = np.where(np.eye(size), 1, 0.3)
    matrix[0, 1] = matrix[1, 0] = 0.31
    changes = [{}, {"firm": sectors}, {"correlation": matrix}][: 2 + (size <= MOST_FIRMS_IN_A_MATRIX)]
    portfolios = [Portfolio.from_dict(PORTFOLIO.to_dict() | {"firm": firms} | change) for change in changes]
    products = [_paths_of(portfolio) for portfolio in portfolios]
    batches = (partial(product.tally, 0, product.batch_paths) for product in products)
    with one_blas_thread():
        seconds = race(*batches, rounds=3)
    one, *others = [spent / product.batch_paths for product, spent in zip(products, seconds, strict=True)]
    ratios = [f"{other / one:.1f}×" for other in others]
    return [f"{size:,}", f"{one * 1e6:.3g} µs", f"{one / size * 1e9:.0f} ns", *ratios, "refused"][:5]


def _calibration_row(name: str, jumps: dict[str, float]) -> list[str]:
    """Each round has another volatility, so that nothing comes from a cache."""
    firms, seconds = [firm.model_dump() | jumps for firm in MARKET.firm], []
    for volatility in (0.24, 0.25, 0.26):
        found = calibration_run(
            Market.from_dict(MARKET.to_dict() | {"firm": firms, "volatility": volatility})
        ).finish()
        seconds.append(found.seconds / len(firms))
    return [name, f"{min(seconds):.2f} s", f"{found.largest_miss:.2%}"]


def report() -> None:
    """One thread."""
    table(
        "The time to a joint default probability within 10%",
        ["chance", "assess", "its error", "counting", "gain"],
        map(_rare_row, (1e-3, 1e-6, 1e-9)),
    )
    table(
        "A path of the example's four firms, repeated",
        ["firms", "one correlation", "a firm", "ten sectors against that", "a matrix against that"],
        map(_size_row, (4, 20, 125, 1000)),
    )
    given = {"jump_mean": -0.3, "jump_std": 0.25, "own_jump_rate": 0.1}
    table(
        "Calibrating the example's curves of five tenors",
        ["jumps", "a name", "largest miss"],
        [_calibration_row("fatal, by default", {}), _calibration_row("given", given)],
    )
