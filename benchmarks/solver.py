"""The solver's time and error, against Kou and Wang's transform where that applies."""

from functools import partial

import numpy as np

from fptd_core import Scenario, second_opinion, simulate

from .measure import race, table

_KOU = {"law": "kou", "p_up": 0.3, "mean_up": 0.05, "mean_down": 0.1}
_CASES = {  # horizon, jump rate, distance, drift, volatility, scale of the jumps
    "ordinary": (1, 3, 0.2, 0, 0.2, 1),
    "volatility 0.01": (1, 3, 0.2, 1, 0.01, 1),
    "a start 1e-6 from the barrier": (1, 3, 1e-6, 0, 0.2, 1),
    "5,000 jumps": (1, 5000, 0.5, 27.5, 0.1, 0.1),
    "1,000 years": (1000, 2, 1, 0.1, 0.3, 1),
}


def report() -> None:
    """One process each, with all its curves."""
    runs = []
    for horizon, rate, distance, drift, volatility, scale in _CASES.values():
        jump = _KOU | {key: scale * _KOU[key] for key in ("mean_up", "mean_down")}
        process = {"drift": drift, "volatility": volatility, "barrier": {"level": -distance}, "jump": jump}
        runs.append(partial(simulate, Scenario(horizon=horizon, jump_rate=rate, process=[process]), "pide"))
    seconds, rows = race(*runs), []
    for name, run, spent in zip(_CASES, runs, seconds, strict=True):
        result = run()
        (found,), exact = result.processes, second_opinion(result).references.processes[0]
        errors = np.abs(found.cdf - exact.cdf).max(), 1.96 * found.cdf_stderr.max()
        rows.append(
            [name, f"{1000 * spent:.0f} ms", f"{spent / seconds[0]:.1f}×", *(f"{e:.0e}" for e in errors)]
        )
    table("The solver", ["case", "time", "ratio", "largest error", "stated"], rows)
