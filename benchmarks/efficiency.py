"""What Sobol points gain: the real error over many seeds, against plain sampling and the plain loop."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fptd_core import Estimate, Scenario, assess, price, simulate
from fptd_core.finance import NOTE, PORTFOLIO

from .measure import EXAMPLES, race, table
from .plain import plain_unif

_PATHS, _SEEDS = 500_000, 120
_TIMES = np.arange(1, 501) / 500


def _example_row(name: str, method: str) -> list[str]:
    scenario = EXAMPLES[name]
    solved = simulate(scenario, "pide", times=_TIMES).processes
    truth, densities = np.array([p.probability.value for p in solved]), np.array([p.density for p in solved])
    run = partial(simulate, scenario, method, threads=1)
    chances = [[p.probability for p in run(_PATHS, seed).processes] for seed in range(_SEEDS)]
    values, errors = np.transpose([[(p.value, p.stderr) for p in each] for each in chances], (2, 0, 1))
    counting = truth * (1 - truth) / _PATHS
    actual, stated = np.mean((values - truth) ** 2 / counting), np.mean(errors**2 / counting)
    loop, ours = race(partial(plain_unif, scenario.to_dict(), _PATHS), partial(run, _PATHS))

    def density_error(sampling: str) -> str:
        runs = [run(100_000, seed, times=_TIMES, sampling=sampling).processes for seed in range(41)]
        misses = np.abs([[p.density for p in each] for each in runs] - densities).sum(axis=2)
        return f"{np.median(misses / densities.sum(axis=1), axis=0).mean():.2%}"

    gains = f"{1 / actual:.1f}×", f"{loop / ours / actual:.0f}×", f"{np.sqrt(stated / actual):.2f}×"
    return [name, method, *gains, density_error("sobol"), density_error("plain")]


def _correlated(scenario: Scenario, sampling: str, seed: int) -> dict[str, Estimate | None]:
    (pair,) = simulate(scenario, paths=30_000, seed=seed, sampling=sampling, times=[1]).pairs
    return {"both cross": pair.both, "correlation": pair.correlation}


def _portfolio(firms: int, sampling: str, seed: int) -> dict[str, Estimate | None]:
    members = tuple(PORTFOLIO.firm[k % 4].model_copy(update={"name": str(k)}) for k in range(firms))
    run = PORTFOLIO.run.override(sampling=sampling)
    found = assess(PORTFOLIO.model_copy(update={"firm": members, "run": run}), 20_000, seed)
    tranches = found.products.tranche_losses
    return {
        "two defaults": found.kth_default(2),
        "top tranche": tranches[-1],
        "shortfall": found.expected_shortfall,
    }


def _note(sampling: str, seed: int) -> dict[str, Estimate | None]:
    found = price(NOTE.model_copy(update={"run": NOTE.run.override(sampling=sampling)}), 20_000, seed)
    return {"price": found.price, "hit": found.hit_probability, "first call": found.call_probabilities[0]}


def _gain_row(name: str, figures: Callable[[str, int], dict[str, Estimate | None]]) -> Sequence[str]:
    even, plain = ([figures(sampling, seed) for seed in range(100)] for sampling in ("sobol", "plain"))
    gains = {
        key: np.var([each[key].value for each in plain]) / np.var([each[key].value for each in even])
        for key in even[0]
    }
    return name, ", ".join(f"{key} {gain:.1f}×" for key, gain in gains.items())


def report() -> None:
    """The truth is the solver's."""
    header = ["example", "method", "less variance", "sooner than the plain loop", "stated error over real"]
    table(
        f"Crossing probabilities at {_PATHS:,} paths, and the density's L1 error at 100,000",
        [*header, "density", "under plain sampling"],
        (_example_row(name, method) for name in EXAMPLES for method in ("unif", "ig")),
    )
    cases = {
        "Example 1 at ρ = 0.5": partial(
            _correlated, EXAMPLES["example-1"].model_copy(update={"correlation": 0.5})
        ),
        "4 firms": partial(_portfolio, 4),
        "40 firms": partial(_portfolio, 40),
        "the note": _note,
    }
    table("Less variance than plain sampling", ["case", "gain"], (_gain_row(*case) for case in cases.items()))
