"""Compiling every kernel ahead of its first use: `python -m fptd_core.warming`."""

from .finance.credit.assessing import assess
from .finance.examples import OPTION, PORTFOLIO
from .finance.options.pricing import price
from .model.presets import PRESETS
from .samples import unif_intervals
from .simulation import simulate


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call waits."""
    for preset, method in (
        ("example-1", "unif"),
        ("example-1", "cmc"),
        ("example-1", "cmc-bridge"),
        ("correlated", "unif"),
    ):
        simulate(PRESETS[preset].scenario, method, paths=16, threads=1).joint_density()
    unif_intervals(PRESETS["example-1"].scenario, 0)
    price(OPTION, paths=100, threads=1)
    assess(PORTFOLIO, paths=100, threads=1)


if __name__ == "__main__":
    warm_up()
