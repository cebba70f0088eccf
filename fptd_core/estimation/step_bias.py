"""The bias of a time step, from the paths whose fate changes when the step is halved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import SURVIVED, Crossings, Floats, Stepping

from .errors import Estimate, unseen_variance
from .result import PairResult, ProcessResult

# Shares of the horizon. A step can be harmless at the horizon, and still too long for the curve's start.
_CHECKPOINTS = np.array([1.0, 0.75, *0.5 ** np.arange(1, 12)])
_TOO_LONG = 0.5  # a step, times the model's fastest rate
_FALSE_ALARM = 0.01  # the chance of warning of a bias where there is none
_HARMLESS = 0.5  # standard errors: an interval that is off by so much still holds 92% of the time


class Halvings(NamedTuple):
    """How many paths crossed only with the longer step (row 0), and only with the shorter one (row 1)."""

    paths: int
    of_processes: Floats  # (2, processes, checkpoints)
    of_pairs: Floats  # (2, pairs), by the horizon

    @classmethod
    def of(cls, fine: Crossings, coarse: Crossings, horizon: float) -> "Halvings":
        """Compare the same paths at a step and at twice that step."""
        longer = np.where(coarse.outcome != SURVIVED, coarse.time, np.inf)
        shorter = np.where(fine.outcome != SURVIVED, fine.time, np.inf)
        has_moved = (longer != shorter).any(axis=0)
        longer, shorter = longer[:, has_moved], shorter[:, has_moved]
        with_both_steps = np.maximum(longer, shorter)
        runs = longer, shorter, with_both_steps
        singly = np.array([_crossed_by_checkpoints(times, horizon) for times in runs], float)
        jointly = np.array([_both_crossed(times) for times in runs], float)
        return cls(len(has_moved), singly[:2] - singly[2], jointly[:2] - jointly[2])


def _crossed_by_checkpoints(times: Floats, horizon: float) -> Floats:
    earlier = [(times <= horizon * share).sum(axis=1) for share in _CHECKPOINTS[1:]]
    return np.column_stack([np.isfinite(times).sum(axis=1), *earlier])


def _both_crossed(times: Floats) -> Floats:
    crossed = np.isfinite(times).astype(np.float32)
    return np.asarray((crossed @ crossed.T)[np.triu_indices(len(times), 1)])


class _Finding(NamedTuple):
    subject: str  # words that can follow "the chance that"
    bias: Estimate
    stderr: float  # of the biased figure


@dataclass(frozen=True, eq=False)
class StepBias:
    """Estimates by how much the time step makes each chance too high."""

    halvings: Halvings
    stepping: Stepping

    def of_process(self, index: int, checkpoint: int = 0) -> Estimate:
        """The bias in a process's chance of crossing by the horizon, or by an earlier checkpoint."""
        return self._estimate(*self.halvings.of_processes[:, index, checkpoint].tolist())

    def of_pair(self, index: int) -> Estimate:
        """The bias in the chance that both of a pair cross by the horizon."""
        return self._estimate(*self.halvings.of_pairs[:, index].tolist())

    def warnings(
        self, processes: Sequence[ProcessResult], pairs: Sequence[PairResult], times: Floats
    ) -> Iterator[str]:
        """Warnings of where the error bars, which hold noise alone, may be too small."""
        stepping = self.stepping
        if stepping.rate * stepping.step > _TOO_LONG:  # halving such a step may change nothing
            yield (
                f"The step of {stepping.step:.3g} is too long for this model, which changes within a time of "
                f"{1 / stepping.rate:.2g}: the figures may be off by more than shown. Shorten the step."
            )
        if stepping.misses_crossings:
            yield (
                "CMC misses the crossings between its steps, so its chances are too low and its times too "
                'late. The errors leave that bias out; the method "cmc-bridge" finds those crossings.'
            )
        elif worst := _worst(list(self._findings(processes, pairs, times))):
            size = Estimate.normal(abs(worst.bias.value), worst.bias.stderr).scaled(100).text()
            direction = "high" if worst.bias.value > 0 else "low"
            yield (
                f"Halving the step shows a bias that the errors leave out: the chance that {worst.subject} "
                f"is too {direction} by up to {size} percentage points. Shorten the step from "
                f"{stepping.step:.3g}."
            )

    def _findings(
        self, processes: Sequence[ProcessResult], pairs: Sequence[PairResult], times: Floats
    ) -> Iterator[_Finding]:
        """The time step's bias in the chance that each process, and each pair, has crossed."""
        checkpoints = self.stepping.model.horizon * _CHECKPOINTS
        order = np.argsort(times)
        for index, process in enumerate(processes):
            earlier_errors = np.interp(checkpoints[1:], times[order], process.cdf_stderr[order])
            for k, stderr in enumerate([process.probability.stderr, *earlier_errors]):
                subject = f'"{process.name}" crosses by time {checkpoints[k]:.3g}'
                yield _Finding(subject, self.of_process(index, k), stderr)
        for pair in pairs:
            if pair.step_bias:
                yield _Finding(
                    '"{}" and "{}" both cross'.format(*pair.names), pair.step_bias, pair.both.stderr
                )

    def _estimate(self, gained: float, lost: float) -> Estimate:
        paths = self.halvings.paths
        scale = self.stepping.bias_per_change / paths
        variance = gained + lost - (gained - lost) ** 2 / paths + unseen_variance(1.0)
        return Estimate.normal(scale * (gained - lost), scale * math.sqrt(variance))


def _worst(findings: Sequence[_Finding]) -> _Finding | None:
    """The largest bias against its figure's error, among those that are both real and large."""
    significant = -ndtri(_FALSE_ALARM / (2 * len(findings)))
    serious = [
        finding
        for finding in findings
        if finding.stderr
        and abs(finding.bias.value) > max(significant * finding.bias.stderr, _HARMLESS * finding.stderr)
    ]
    return max(serious, key=lambda finding: abs(finding.bias.value) / finding.stderr, default=None)
