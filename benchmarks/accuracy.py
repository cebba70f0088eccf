"""Each method's time to reach a given accuracy. More paths reduce its noise, but not its bias."""

import math
from functools import partial

import numpy as np
import sdepy

from fptd_core import Scenario, simulate
from fptd_core.engines import Floats, kernel_model

from .measure import EXAMPLES, race, table

_STEP = 0.0002
_TARGET_ERRORS = (0.01, 0.001)  # root mean square, of the worse of the two crossing probabilities
_PATHS = {"unif": 2_000_000, "ig": 2_000_000, "cmc": 50_000, "sdepy": 2000}
_STEPPING_METHODS = ("cmc", "sdepy")  # they watch the barrier at the same steps, so they have the same bias
_PATHS_FOR_BIAS = 1_000_000


def _sdepy_chances(scenario: Scenario) -> Floats:
    """The crossing probabilities from sdepy's Merton process, with the barrier watched at every step."""
    model = kernel_model(scenario)
    times = np.linspace(0, scenario.horizon, round(scenario.horizon / _STEP) + 1)
    chances = []
    for i, process in enumerate(scenario.to_dict()["process"]):
        merton = sdepy.merton_jumpdiff_process(
            paths=_PATHS["sdepy"],
            mu=model.drift[i, 0] + process["volatility"] ** 2 / 2,
            sigma=process["volatility"],
            lam=scenario.jump_rate,
            a=process["jump"]["mean"],
            b=process["jump"]["std"],
            rng=np.random.default_rng(i),
        )
        lowest = np.min(merton(times), axis=0)
        chances.append(np.mean(lowest <= math.exp(-model.start[i])))
    return np.array(chances)


def _chances(scenario: Scenario, method: str, paths: int, threads: int | None = 1) -> Floats:
    """The crossing probabilities by one of our methods, with plain sampling."""
    result = simulate(scenario, method, paths, step=_STEP, threads=threads, sampling="plain")
    return np.array([process.probability.value for process in result.processes])


def _ratio_text(ratio: float) -> str:
    if not math.isfinite(ratio):
        return "never"
    return f"{ratio:,.1f}×" if ratio < 10 else f"{ratio:,.0f}×"


def _rows(example: str) -> list[list[str]]:
    """An example's row for each target error."""
    scenario = EXAMPLES[example]
    truth = _chances(scenario, "pide", paths=1)
    stepping_bias = _chances(scenario, "cmc", _PATHS_FOR_BIAS, threads=None) - truth
    runs = {method: partial(_chances, scenario, method, _PATHS[method]) for method in ("unif", "ig", "cmc")}
    runs["sdepy"] = partial(_sdepy_chances, scenario)
    run_seconds = dict(zip(runs, race(*runs.values(), rounds=1), strict=True))

    def seconds_to_reach(error: float, method: str) -> float:
        """The time for as many paths as bring the mean squared error, bias included, down to error²."""
        bias = stepping_bias if method in _STEPPING_METHODS else np.zeros(2)
        allowed_variance = error**2 - bias**2
        if allowed_variance.min() <= 0:
            return math.inf
        paths_needed = (truth * (1 - truth) / allowed_variance).max()
        return float(run_seconds[method] / _PATHS[method] * paths_needed)

    rows = []
    for error in _TARGET_ERRORS:
        unif = seconds_to_reach(error, "unif")
        ratios = [_ratio_text(seconds_to_reach(error, method) / unif) for method in ("ig", "cmc", "sdepy")]
        rows.append(
            [example, f"{error}", f"{unif * 1e3:.2g} ms", *ratios, f"{np.abs(stepping_bias).max():.4f}"]
        )
    return rows


def report() -> None:
    """Print each method's time as a multiple of UNIF's. All of them sample plainly."""
    table(
        f"Time to a given error in the crossing probabilities, one thread, Δ = {_STEP}",
        ["example", "error", "UNIF", "IG", "CMC", "sdepy", "bias of the steps"],
        (row for example in EXAMPLES for row in _rows(example)),
    )
