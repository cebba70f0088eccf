"""Small scenarios, and answers that owe nothing to the simulation."""

import json
from pathlib import Path

import numpy as np
from scipy.special import log_ndtr, ndtr
from scipy.stats import skellam

from fptd_core import Scenario

PAPER = json.loads((Path(__file__).parent / "data" / "paper_examples.json").read_text())
SCENARIO_FILES = sorted(
    path
    for path in (Path(__file__).parents[1] / "examples").iterdir()
    if path.stem not in ("firms", "note", "option", "quotes", "simulated-prices")
)
EXAMPLES = ("example-1", "example-2", "example-3")


def process(distance=0.1, drift=0.0, volatility=0.2, jump=None, **more):
    """A process that starts so far above a flat barrier; `jump` is a normal law's (mean, std) or a dict."""
    if isinstance(jump, tuple):
        jump = {"law": "normal", "mean": jump[0], "std": jump[1]}
    fields = {"start": 0.0, "drift": drift, "volatility": volatility, "barrier": {"level": -distance}}
    return {key: value for key, value in {**fields, "jump": jump, **more}.items() if value is not None}


def scenario(*processes, horizon=1.0, **more):
    return Scenario.from_dict({"version": 1, "horizon": horizon, "process": list(processes), **more})


def brownian_cdf(t, distance, drift, volatility):
    spread = volatility * np.sqrt(t)
    mirrored = -2 * drift * distance / volatility**2 + log_ndtr((drift * t - distance) / spread)
    return ndtr((-distance - drift * t) / spread) + np.exp(mirrored)


def brownian_density(t, distance, drift, volatility):
    variance = volatility**2 * t
    return (
        distance
        / (t * np.sqrt(2 * np.pi * variance))
        * np.exp(-((distance + drift * t) ** 2) / (2 * variance))
    )


def assert_close(value, stderr, truth, cap, allowance=0.0):
    """Within four standard errors of the truth, and the standard error itself is under a cap."""
    assert np.all(np.asarray(stderr) <= cap), f"standard error {stderr} is above {cap}"
    gap = np.abs(np.asarray(value) - truth)
    assert np.all(gap <= 4 * np.asarray(stderr) + allowance), f"{value} ± {stderr} is not {truth}"


def assert_agrees(estimate, truth, cap, allowance=0.0):
    assert_close(estimate.value, estimate.stderr, truth, cap, allowance)


def digits(result):
    """All of a result that should be reproducible."""
    return {**result.to_dict(), "seconds": None}


def _alone(cdf, jump_rate=0, **fields):
    return scenario(process(**fields), jump_rate=jump_rate), cdf


# One process each, with its cdf at t = ¼, ½, ¾ and 1.
RICHER = {
    "steep-barrier": _alone(  # by finite differences with Richardson extrapolation
        [0.020988, 0.215048, 0.498142, 0.712108],
        2,
        drift=0.1,
        volatility=0.25,
        jump=(-0.05, 0.1),
        barrier={"level": -0.5, "drift": 0.6},
    ),
    "empirical": _alone(  # likewise
        [0.12447, 0.26649, 0.38233, 0.47128],
        2,
        distance=0.25,
        jump={"law": "empirical", "values": [-0.3, -0.1, 0.05, 0.1]},
    ),
    "own-and-shared-clock": _alone(  # likewise, for one clock of rate 3
        [0.22448, 0.45571, 0.61981, 0.73001],
        1,
        distance=0.2,
        volatility=0.15,
        jump=(-0.1, 0.1),
        own_jump_rate=2,
    ),
    "kou-upper": _alone(  # by Kou and Wang's transform
        [0.00697, 0.07224, 0.16589, 0.25584],
        3,
        drift=0.1,
        jump={"law": "kou", "p_up": 0.5, "mean_up": 0.02, "mean_down": 0.03},
        barrier={"level": 0.3, "side": "upper"},
    ),
    "jumps-only": _alone(  # the chance that one Poisson count exceeds another
        skellam.sf(0, [0.5, 1, 1.5, 2], 2),
        2,
        distance=0.2,
        volatility=0,
        jump={"law": "exponential", "mean": -0.1},
    ),
    "kinked-barrier": _alone(  # by quadrature over the value at the kink
        [0.08677, 0.39462, 0.45098, 0.46083],
        volatility=0.25,
        barrier={"points": [[0, -0.3], [0.5, -0.1], [1, -0.35]]},
    ),
}


def least_coverage(seeds):
    """Four standard errors below 95%."""
    return 0.95 - 4 * np.sqrt(0.95 * 0.05 / seeds)
