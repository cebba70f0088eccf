"""A double barrier or a cash payoff by simulation. The greeks and the sweeps stay the solver's."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, kernel_model
from fptd_core.estimation import Z95, Estimate, proportion
from fptd_core.running import PathProduct

from .option import Option
from .paths import on_dates, walk
from .quote import Quote
from .simulated_job import disagreement
from .solved_job import solved_quote


class _Tally(NamedTuple):
    sums: Floats  # of the values, their squares, and the hits
    paths: int


class CountedJob(PathProduct[_Tally, Quote]):
    """A knock-in is the vanilla less what is paid without a hit, so that each path's value is bounded."""

    def __init__(self, option: Option) -> None:
        self._option, dates = option, max(option.dates, 1)
        self._dates = option.maturity * np.arange(1, dates + 1) / dates
        model = on_dates(kernel_model(option.scenario()), self._dates)
        if option.dates:  # nothing counts between them
            model = model._replace(live=np.zeros_like(model.live), past=np.zeros_like(model.past))
        self._model, moves = model, dates + option.jump_rate * option.maturity
        self.values_per_path = int(16 + 2 * moves)
        self.seconds_per_path = 5e-7 + 6e-8 * moves

    def tally(self, first: int, paths: int) -> _Tally:
        option = self._option
        distances, hits = walk(self._model, option.run.seed, first, paths)
        if option.dates:
            hits = np.where((distances <= 0).any(axis=1), self._dates[:, None], np.inf)
        time, paid = hits.min(axis=0), np.full(paths, option.cash or 0.0)
        if option.payoff != "cash":
            prices = option.level * np.exp(distances[-1, 0].clip(max=100))
            paid = np.maximum(option.payoff_sign * (prices - option.strike_price), 0)
        unhit = (time == np.inf) * math.exp(-option.rate * option.maturity)
        at_hit = (time < np.inf) * np.exp(-option.rate * np.minimum(time, option.maturity))
        values = (option.rebate - paid) * unhit if option.knocks_in else paid * unhit + option.rebate * at_hit
        return _Tally(np.array([values.sum(), (values**2).sum(), (time < np.inf).sum()]), paths)

    def largest_error(self, tally: _Tally) -> float:
        return self.result(tally, 0.0).price.stderr

    @cached_property
    def _solved(self) -> Quote:
        return solved_quote(self._option)

    def result(self, tally: _Tally, seconds: float) -> Quote:
        option, solved, (mean, square, _) = self._option, self._solved, tally.sums / tally.paths
        unseen = (option.cash or abs((option.upper or 0) - option.level)) / tally.paths
        stderr = math.hypot(math.sqrt(max(square - mean**2, 0) / tally.paths), unseen)
        price = Estimate.bounded(
            max(mean + option.knocks_in * solved.vanilla.value, 0), Z95 * stderr, math.inf
        )
        return replace(
            solved,
            paths=tally.paths,
            seconds=seconds,
            warnings=(*solved.warnings, *disagreement(price, solved.price)),
            price=price,
            reference=solved.price,
            hit_probability=proportion(tally.sums[2], tally.paths),
        )
