"""A small run through each kernel."""

from fptd_core.finance import OPTION, PORTFOLIO
from fptd_core.finance.credit import assess
from fptd_core.finance.options import price
from fptd_core.model import PRESETS
from fptd_core.running import simulate, unif_intervals


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call waits."""
    for preset, method in (
        ("example-1", "unif"),
        ("example-1", "cmc"),
        ("example-1", "cmc-bridge"),
        ("example-1", "pide"),
        ("correlated", "unif"),
    ):
        simulate(PRESETS[preset].scenario, method, paths=16, threads=1)
    simulate(PRESETS["example-1"].scenario, paths=16, threads=1).joint_density()
    unif_intervals(PRESETS["example-1"].scenario, 0)
    price(OPTION, paths=100, method="simulation", threads=1)
    many = [PORTFOLIO.firm[0].model_copy(update={"name": str(number)}) for number in range(21)]
    for portfolio in (PORTFOLIO, PORTFOLIO.model_copy(update={"firm": tuple(many)})):
        assess(portfolio, paths=100, threads=1)
