"""Whether jumps explain the returns better than Brownian motion does."""

from dataclasses import dataclass

import numpy as np

LEVEL = 0.01
# Without jumps the rate is on its bound and the sizes mean nothing, so the statistic is not chi-square.
# Its law depends only on the number of returns. These are its simulated 99th percentiles, rounded up:
# see `calibrate` in benchmarks/fitting.py.
THRESHOLDS = {30: 11.5, 100: 10.5, 300: 9.5, 1_000: 9.0, 10_000: 9.0}


@dataclass(frozen=True)
class JumpTest:
    """`statistic` is twice the log of the likelihood ratio."""

    statistic: float
    threshold: float

    @classmethod
    def of(cls, statistic: float, returns: int) -> "JumpTest":
        threshold = np.interp(np.log(returns), np.log(list(THRESHOLDS)), list(THRESHOLDS.values()))
        return cls(statistic, float(threshold))

    @property
    def has_jumps(self) -> bool:
        return self.statistic > self.threshold

    @property
    def text(self) -> str:
        verdict = "The data show jumps" if self.has_jumps else "The data show no jumps, so none are fitted"
        return (
            f"{verdict}: the likelihood-ratio statistic is {self.statistic:,.1f}, and plain Brownian motion "
            f"passes {self.threshold:.1f} in about one history in {1 / LEVEL:.0f}."
        )

    def to_dict(self) -> dict[str, object]:
        return vars(self) | {"has_jumps": self.has_jumps, "text": self.text}
