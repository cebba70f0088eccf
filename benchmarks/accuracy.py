"""Time to a given accuracy: a method pays for its noise with paths, and cannot pay for its bias."""

import math
from functools import partial

import numpy as np
import sdepy

from fptd_core import Scenario, simulate
from fptd_core.engines import Floats, kernel_model

from .measure import EXAMPLES, race, table

_STEP = 0.0002
_ERRORS = (0.01, 0.001)  # root mean square, of the worse of the two crossing probabilities
_PATHS = {"unif": 2_000_000, "ig": 2_000_000, "cmc": 50_000, "sdepy": 2000}
_PATHS_FOR_BIAS = 1_000_000


def _sdepy(scenario: Scenario) -> Floats:
    """The crossing probabilities from sdepy's Merton process, looked at every step."""
    model, chances = kernel_model(scenario), []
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
        lowest = np.min(merton(np.linspace(0, scenario.horizon, round(scenario.horizon / _STEP) + 1)), axis=0)
        chances.append(np.mean(lowest <= math.exp(-model.start[i])))
    return np.array(chances)


def _chances(scenario: Scenario, method: str, paths: int, threads: int | None = 1) -> Floats:
    result = simulate(scenario, method, paths, step=_STEP, threads=threads, sampling="plain")
    return np.array([process.probability.value for process in result.processes])


def _rows(name: str) -> list[list[str]]:
    scenario = EXAMPLES[name]
    truth = _chances(scenario, "pide", 1)
    stepping_bias = _chances(scenario, "cmc", _PATHS_FOR_BIAS, None) - truth  # sdepy looks at the same steps
    runs = [partial(_chances, scenario, method, _PATHS[method]) for method in ("unif", "ig", "cmc")]
    per_path = np.array(race(*runs, partial(_sdepy, scenario), rounds=1)) / list(_PATHS.values())

    def seconds(k: int, error: float) -> float:
        room = error**2 - (stepping_bias**2 if k > 1 else np.zeros(2))
        return float(per_path[k] * (truth * (1 - truth) / room).max()) if room.min() > 0 else math.inf

    def cell(k: int, error: float) -> str:
        ratio = seconds(k, error) / seconds(0, error)
        return f"{ratio:,.{int(ratio < 10)}f}×" if math.isfinite(ratio) else "never"

    bias = f"{np.abs(stepping_bias).max():.4f}"
    return [
        [name, f"{e}", f"{seconds(0, e) * 1e3:.2g} ms", *(cell(k, e) for k in (1, 2, 3)), bias]
        for e in _ERRORS
    ]


def report() -> None:
    """Each method's time as a multiple of UNIF's. All sample plainly."""
    table(
        f"Time to a given error in the crossing probabilities, one thread, Δ = {_STEP}",
        ["example", "error", "UNIF", "IG", "CMC", "sdepy", "bias of the steps"],
        (row for name in EXAMPLES for row in _rows(name)),
    )
