"""The likelihood-ratio test of whether jumps explain the returns better than Brownian motion does."""

from dataclasses import dataclass

import numpy as np

from fptd_core.estimation import json_fields

LEVEL = 0.01  # the chance of finding jumps in a history that has none
# Without jumps the rate is on its bound and the sizes mean nothing, so the statistic is not chi-square.
# Its distribution depends only on the number of returns. These are its simulated 99th percentiles by that
# number, rounded up: see `calibrate` in benchmarks/fitting.py.
THRESHOLDS = {30: 11.5, 100: 10.5, 300: 9.5, 1_000: 9.0, 10_000: 9.0}


@dataclass(frozen=True)
class JumpTest:
    """The outcome of testing one series for jumps."""

    statistic: float  # twice the log of the likelihood ratio
    threshold: float  # the critical value

    @classmethod
    def of(cls, statistic: float, returns: int) -> "JumpTest":
        """Pair a statistic with the critical value for its number of returns."""
        threshold = np.interp(np.log(returns), np.log(list(THRESHOLDS)), list(THRESHOLDS.values()))
        return cls(statistic, float(threshold))

    @property
    def has_jumps(self) -> bool:
        return self.statistic > self.threshold

    @property
    def text(self) -> str:
        """The verdict and its grounds, in a sentence for the user."""
        verdict = "The data show jumps" if self.has_jumps else "The data show no jumps, so none are fitted"
        return (
            f"{verdict}: the likelihood-ratio statistic is {self.statistic:,.1f}, and plain Brownian motion "
            f"passes {self.threshold:.1f} in about one history in {1 / LEVEL:.0f}."
        )

    def to_dict(self) -> dict[str, object]:
        return json_fields(self, "statistic", "threshold", "has_jumps", "text")
