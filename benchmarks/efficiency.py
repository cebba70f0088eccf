"""What Sobol points gain: the real error over many seeds, against plain sampling and the plain loop."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fptd_core import Estimate, Scenario, assess, price, simulate
from fptd_core.finance import NOTE, PORTFOLIO

from .measure import EXAMPLES, race, table
from .plain import plain_unif

_PATHS = 500_000
_SEEDS = 120
_TIMES = np.arange(1, 501) / 500

Estimates = dict[str, Estimate | None]


def _example_row(example: str, method: str) -> list[str]:
    """How far one method's errors on an example lie below those of independent paths."""
    scenario = EXAMPLES[example]
    solved = simulate(scenario, "pide", times=_TIMES).processes
    true_chances = np.array([process.probability.value for process in solved])
    true_densities = np.array([process.density for process in solved])
    run = partial(simulate, scenario, method, threads=1)

    by_seed = [[process.probability for process in run(_PATHS, seed).processes] for seed in range(_SEEDS)]
    values = np.array([[chance.value for chance in chances] for chances in by_seed])
    stderrs = np.array([[chance.stderr for chance in chances] for chances in by_seed])
    # Both variances are relative to that of counting independent paths.
    binomial_variance = true_chances * (1 - true_chances) / _PATHS
    real_variance = np.mean((values - true_chances) ** 2 / binomial_variance)
    stated_variance = np.mean(stderrs**2 / binomial_variance)
    loop_seconds, our_seconds = race(partial(plain_unif, scenario.to_dict(), _PATHS), partial(run, _PATHS))

    def density_error(sampling: str) -> str:
        """The densities' relative L1 error: its median over seeds, averaged over the processes."""
        results = [run(100_000, seed, times=_TIMES, sampling=sampling) for seed in range(41)]
        densities = np.array([[process.density for process in result.processes] for result in results])
        errors = np.abs(densities - true_densities).sum(axis=2) / true_densities.sum(axis=1)
        return f"{np.median(errors, axis=0).mean():.2%}"

    return [
        example,
        method,
        f"{1 / real_variance:.1f}×",
        f"{loop_seconds / our_seconds / real_variance:.0f}×",
        f"{np.sqrt(stated_variance / real_variance):.2f}×",
        density_error("sobol"),
        density_error("plain"),
    ]


def _pair_estimates(scenario: Scenario, sampling: str, seed: int) -> Estimates:
    (pair,) = simulate(scenario, paths=30_000, seed=seed, sampling=sampling, times=[1]).pairs
    return {"both cross": pair.both, "correlation": pair.correlation}


def _portfolio_estimates(firm_count: int, sampling: str, seed: int) -> Estimates:
    firms = tuple(PORTFOLIO.firm[k % 4].model_copy(update={"name": str(k)}) for k in range(firm_count))
    portfolio = PORTFOLIO.model_copy(update={"firm": firms, "run": PORTFOLIO.run.override(sampling=sampling)})
    assessment = assess(portfolio, 20_000, seed)
    return {
        "two defaults": assessment.kth_default(2),
        "top tranche": assessment.products.tranche_losses[-1],
        "shortfall": assessment.expected_shortfall,
    }


def _note_estimates(sampling: str, seed: int) -> Estimates:
    note = NOTE.model_copy(update={"run": NOTE.run.override(sampling=sampling)})
    quote = price(note, 20_000, seed)
    return {"price": quote.price, "hit": quote.hit_probability, "first call": quote.call_probabilities[0]}


def _gain_row(case: str, estimate: Callable[[str, int], Estimates]) -> Sequence[str]:
    """By what factor Sobol sampling reduces the variance of each of a case's estimates, over 100 seeds."""

    def variances(sampling: str) -> dict[str, float]:
        by_seed = [estimate(sampling, seed) for seed in range(100)]
        return {name: np.var([estimates[name].value for estimates in by_seed]) for name in by_seed[0]}

    sobol = variances("sobol")
    plain = variances("plain")
    return case, ", ".join(f"{name} {plain[name] / sobol[name]:.1f}×" for name in sobol)


def report() -> None:
    """Print the gains on the paper's examples, where the solver gives the truth, and then on the products."""
    header = ["example", "method", "less variance", "sooner than the plain loop", "stated error over real"]
    table(
        f"Crossing probabilities at {_PATHS:,} paths, and the density's L1 error at 100,000",
        [*header, "density", "under plain sampling"],
        (_example_row(example, method) for example in EXAMPLES for method in ("unif", "ig")),
    )
    correlated = EXAMPLES["example-1"].model_copy(update={"correlation": 0.5})
    cases = {
        "Example 1 at ρ = 0.5": partial(_pair_estimates, correlated),
        "4 firms": partial(_portfolio_estimates, 4),
        "40 firms": partial(_portfolio_estimates, 40),
        "the note": _note_estimates,
    }
    rows = (_gain_row(case, estimate) for case, estimate in cases.items())
    table("Less variance than plain sampling", ["case", "gain"], rows)
