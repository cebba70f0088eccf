"""The solver's time and error, against Kou and Wang's transform where that applies."""

from functools import partial

import numpy as np

from fptd_core import Scenario, second_opinion, simulate

from .measure import race, table


def _kou_scenario(
    *,
    horizon: float = 1,
    jump_rate: float = 3,
    distance: float = 0.2,
    drift: float = 0,
    volatility: float = 0.2,
    jump_scale: float = 1,
) -> Scenario:
    """One process with Kou's double-exponential jumps, which starts at `distance` above its barrier."""
    jump = {"law": "kou", "p_up": 0.3, "mean_up": jump_scale * 0.05, "mean_down": jump_scale * 0.1}
    process = {"drift": drift, "volatility": volatility, "barrier": {"level": -distance}, "jump": jump}
    return Scenario(horizon=horizon, jump_rate=jump_rate, process=[process])


_CASES = {
    "ordinary": _kou_scenario(),
    "volatility 0.01": _kou_scenario(drift=1, volatility=0.01),
    "a start 1e-6 from the barrier": _kou_scenario(distance=1e-6),
    "5,000 jumps": _kou_scenario(jump_rate=5000, distance=0.5, drift=27.5, volatility=0.1, jump_scale=0.1),
    "1,000 years": _kou_scenario(horizon=1000, jump_rate=2, distance=1, drift=0.1, volatility=0.3),
}


def report() -> None:
    """Print each case's time to solve for all its curves, and the real and the stated error of its CDF."""
    runs = [partial(simulate, scenario, "pide") for scenario in _CASES.values()]
    run_seconds = race(*runs)
    rows = []
    for name, run, seconds in zip(_CASES, runs, run_seconds, strict=True):
        result = run()
        (solved,) = result.processes
        exact = second_opinion(result).references.processes[0]
        real_error = np.abs(solved.cdf - exact.cdf).max()
        stated_error = 1.96 * solved.cdf_stderr.max()
        ratio = seconds / run_seconds[0]
        rows.append(
            [name, f"{1000 * seconds:.0f} ms", f"{ratio:.1f}×", f"{real_error:.0e}", f"{stated_error:.0e}"]
        )
    table("The solver", ["case", "time", "ratio", "largest error", "stated"], rows)
