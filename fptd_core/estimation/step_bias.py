"""The bias of a time step, from the paths whose fate changes when the step is halved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import SURVIVED, Crossings, Floats, Stepping

from .errors import Estimate
from .result import PairResult, ProcessResult

# Shares of the horizon. A step can be harmless at the horizon, and still too long for the curve's start.
_CHECKPOINTS = np.array([1.0, 0.75, *0.5 ** np.arange(1, 12)])
_TOO_LONG = 0.5  # a step, times the model's fastest rate
_FALSE_ALARM = 0.01  # the chance of warning of a bias where there is none
_HARMLESS = 0.5  # standard errors: an interval that is off by so much still holds 92% of the time


@dataclass(eq=False)
class Halvings:
    """How many paths have crossed only at the longer step (row 0), and only at the shorter (row 1)."""

    changes: Floats  # (2, chances): each process by each checkpoint, then each pair by the horizon
    processes: int
    paths: int = 0

    @classmethod
    def empty(cls, processes: int) -> "Halvings":
        """Of no paths."""
        return cls(np.zeros((2, processes * len(_CHECKPOINTS) + math.comb(processes, 2))), processes)

    def add(self, fine: Crossings, coarse: Crossings, horizon: float) -> None:
        """Count the same paths at a step and at twice that step."""
        longer, shorter = (np.where(each.outcome != SURVIVED, each.time, np.inf) for each in (coarse, fine))
        moved = (longer != shorter).any(axis=0)
        longer, shorter = longer[:, moved], shorter[:, moved]
        counts = [_crossed_by(times, horizon) for times in (longer, shorter, np.maximum(longer, shorter))]
        self.changes += np.array(counts[:2]) - counts[2]
        self.paths += len(moved)

    def absorb(self, other: "Halvings") -> None:
        """Add other paths' counts."""
        self.changes += other.changes
        self.paths += other.paths


def _crossed_by(times: Floats, horizon: float) -> Floats:
    crossed = np.isfinite(times).astype(np.float32)
    earlier = [(times <= horizon * share).sum(axis=1) for share in _CHECKPOINTS[1:]]
    both = (crossed @ crossed.T)[np.triu_indices(len(times), 1)]
    return np.concatenate([np.column_stack([crossed.sum(axis=1), *earlier]).ravel(), both])


@dataclass(frozen=True, eq=False)
class StepBias:
    """By how much the step makes each chance too high."""

    halvings: Halvings
    stepping: Stepping

    def of_process(self, index: int, checkpoint: int = 0) -> Estimate:
        """In its chance of crossing by the horizon, or by an earlier checkpoint."""
        return self._estimate(index * len(_CHECKPOINTS) + checkpoint)

    def of_pair(self, index: int) -> Estimate:
        """In the chance that both have crossed."""
        return self._estimate(self.halvings.processes * len(_CHECKPOINTS) + index)

    def warnings(
        self, processes: Sequence[ProcessResult], pairs: Sequence[PairResult], times: Floats
    ) -> Iterator[str]:
        """Where the error bars, which hold noise alone, may be too small."""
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
        elif found := list(self._beyond_errors(processes, pairs, times)):
            _, subject, bias = max(found, key=lambda each: each[0])
            size = Estimate.normal(abs(bias.value), bias.stderr).scaled(100).text()
            yield (
                f"Halving the step shows a bias that the errors leave out: the chance that {subject} is too "
                f"{'high' if bias.value > 0 else 'low'} by up to {size} percentage points. Shorten the step "
                f"from {stepping.step:.3g}."
            )

    def _beyond_errors(
        self, processes: Sequence[ProcessResult], pairs: Sequence[PairResult], times: Floats
    ) -> Iterator[tuple[float, str, Estimate]]:
        """Each bias that is both real and large, after its size in standard errors of the figure."""
        checkpoints, order = self.stepping.model.horizon * _CHECKPOINTS, np.argsort(times)
        figures = [
            (f'"{p.name}" crosses by time {checkpoints[k]:.3g}', self.of_process(i, k), stderr)
            for i, p in enumerate(processes)
            for k, stderr in enumerate(
                [p.probability.stderr, *np.interp(checkpoints[1:], times[order], p.cdf_stderr[order])]
            )
        ]
        figures += [
            ('"{}" and "{}" both cross'.format(*p.names), p.step_bias, p.both.stderr)
            for p in pairs
            if p.step_bias
        ]
        clear = -ndtri(_FALSE_ALARM / (2 * len(figures)))
        for subject, bias, stderr in figures:
            if stderr and abs(bias.value) > max(clear * bias.stderr, _HARMLESS * stderr):
                yield abs(bias.value) / stderr, subject, bias

    def _estimate(self, column: int) -> Estimate:
        gained, lost = self.halvings.changes[:, column].tolist()
        scale = self.stepping.bias_per_change / self.halvings.paths
        variance = gained + lost + 1 - (gained - lost) ** 2 / self.halvings.paths  # one more: never 0
        return Estimate.normal(scale * (gained - lost), scale * math.sqrt(variance))
