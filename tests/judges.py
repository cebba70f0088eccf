"""Small scenarios, and answers that owe nothing to the simulation."""

import json
from pathlib import Path

import numpy as np
from scipy.special import log_ndtr, ndtr

from fptd_core import Scenario

PAPER = json.loads((Path(__file__).parent / "data" / "paper_examples.json").read_text())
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
