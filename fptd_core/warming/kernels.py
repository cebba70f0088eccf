"""A small run through each kernel, in the order in which a newcomer is likely to need them."""

from collections.abc import Callable
from functools import partial

from fptd_core.engines import Crossings, add_crossings
from fptd_core.estimation import compile_summary
from fptd_core.finance import OPTION, PORTFOLIO
from fptd_core.finance.credit import assess
from fptd_core.finance.options import price
from fptd_core.model import PRESETS
from fptd_core.running import ScenarioPaths, simulate


def _simulate(preset: str, method: str) -> None:
    simulate(PRESETS[preset].scenario, method, paths=16, threads=1)


def _tally() -> None:
    """Compile the kernels that bin and smooth crossings, without the one that simulates them."""
    scenario = PRESETS["example-1"].scenario
    paths = ScenarioPaths(scenario, scenario.run.override(sampling="plain"))
    add_crossings(Crossings.none(2, 0), 0, paths.grid.bins, paths.table_of_pair, paths.empty_sums())
    compile_summary()


def _assess(firms: int) -> None:
    many = [PORTFOLIO.firm[0].model_copy(update={"name": str(number)}) for number in range(firms)]
    assess(PORTFOLIO.model_copy(update={"firm": tuple(many)}), paths=100, threads=1)


STAGES: dict[str, Callable[[], object]] = {
    "UNIF": partial(_simulate, "example-1", "unif"),
    "tallies": _tally,  # UNIF needs these last, and by then a second process has them in the cache
    "the solver": partial(_simulate, "example-1", "pide"),
    "correlated paths": partial(_simulate, "correlated", "unif"),
    "portfolios": partial(assess, PORTFOLIO, paths=100, threads=1),
    "options": partial(price, OPTION, paths=100, method="simulation", threads=1),
    "CMC": partial(_simulate, "example-1", "cmc"),
    "large portfolios": partial(_assess, 21),
    "affine models": partial(_simulate, "example-1", "cmc-bridge"),
}


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call waits."""
    for stage in STAGES.values():
        stage()
