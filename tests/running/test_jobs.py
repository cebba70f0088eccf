"""The shared jobs, on toy products whose answers are known exactly."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

from fptd_core import InputError, Note, assess, price
from fptd_core.finance import NOTE, OPTION, PORTFOLIO
from fptd_core.running import ItemJob, ItemProduct, PathJob, PathProduct, Run, thinned
from fptd_core.running.jobs import add_tallies


@dataclass(frozen=True)
class Total:
    paths: int
    numbers: int
    warnings: tuple = ()


class Sums(NamedTuple):
    paths: int
    parts: dict
    absent: None = None


class PathNumbers(PathProduct):
    """Adds up the paths' own numbers. Its error is one over the root of the paths, above a floor."""

    def __init__(self, seconds_per_path=1e-6, floor=0.0):
        self.seconds_per_path, self.floor, self.offset = seconds_per_path, floor, 0

    def follow(self, earlier):
        self.offset = earlier

    def tally(self, first, paths):
        return Sums(paths, {"numbers": np.array([np.arange(first, first + paths).sum()])})

    def result(self, tally, seconds):
        return Total(tally.paths, self.offset + int(tally.parts["numbers"][0]))

    def largest_error(self, tally):
        return math.hypot(tally.paths**-0.5, self.floor)

    def least_error(self, tally):
        return self.floor


class Squares(ItemProduct):
    items = range(10)

    def answer(self, item):
        return item**2

    def result(self, answers, seconds):
        return sum(answers)


@pytest.mark.parametrize(("seconds_per_path", "paths"), [(1e-9, 20_000_001), (1e-4, 99_999), (1.0, 37)])
@pytest.mark.parametrize("threads", [1, 3])
def test_each_path_is_simulated_once_in_short_chunks_and_in_long_ones(seconds_per_path, paths, threads):
    job = PathJob(PathNumbers(seconds_per_path), paths)
    assert Run(job, threads=threads).finish() == Total(paths, paths * (paths - 1) // 2)


def test_a_job_follows_the_one_before_and_progress_only_rises():
    run, progress = Run(ItemJob(Squares()), PathJob(PathNumbers(), 10**5), threads=2), []
    while not run.done:
        assert run.readable == (run.paths_done > 0)
        progress.append(run.progress)
        run.advance(0)
    assert progress == sorted(set(progress))
    assert progress[-1] < run.progress == 1
    assert run.result().numbers == 285 + sum(range(10**5))
    assert run.cost.seconds == pytest.approx(10 * 0.1 + 10**5 * 1e-6)


def test_a_target_ends_the_job_soon_after_it_is_met():
    found = Run(PathJob(PathNumbers(), 10**10, target_error=1e-3)).finish()
    assert 10**6 <= found.paths < 1.03 * 10**6
    assert not found.warnings


def test_a_target_that_no_number_of_paths_can_meet_ends_with_a_warning():
    found = Run(PathJob(PathNumbers(floor=0.002), 10**10, target_error=1e-3)).finish()
    assert found.paths < 2 * 10**6
    assert "more paths would not help" in found.warnings[0]


@pytest.mark.parametrize(("all_up_to", "total"), [(0, 13), (7, 19)])
def test_thinned_batches_join_up(all_up_to, total):
    ends = [0, 1, 5, 8, 9, 100, 101]
    batches = [thinned(first, end - first, 8, all_up_to) for first, end in pairwise(ends)]
    assert [path for first, paths in batches for path in range(first, first + paths)] == list(range(total))


@pytest.mark.parametrize(("first", "second"), [([1, 2], [3, 4]), ({"a": 1}, {"a": 1, "b": 2})])
def test_tallies_that_would_add_up_wrongly_are_refused(first, second):
    with pytest.raises(TypeError, match="tally"):
        add_tallies(first, second)


def test_an_error_that_is_undefined_at_first_is_looked_at_again():
    product = PathNumbers()
    product.largest_error = lambda tally: math.nan if tally.paths < 10**5 else tally.paths**-0.5
    assert Run(PathJob(product, 10**8, target_error=1e-3)).finish().paths < 1.03 * 10**6


def test_a_portfolio_runs_to_a_target():
    found = assess(PORTFOLIO, target_error=1e-3)
    figures = [*found.number_of_defaults(), *found.products.tranche_losses, found.expected_shortfall]
    figures += [found.both(*pair) for pair in found.pairs] + [found.kth_default(k) for k in range(1, 5)]
    assert 0.8e-3 < max(figure.stderr for figure in figures) <= 1e-3
    assert "not met within 1,000 paths" in assess(PORTFOLIO, 1000, target_error=1e-4).warnings[-1]


@pytest.mark.parametrize(("contract", "target"), [(OPTION, 0.004), (NOTE, 0.06)], ids=["option", "note"])
def test_a_price_runs_to_a_target(contract, target):
    quote = price(contract, method="simulation", target_error=target)
    assert 0.8 * target < quote.price.stderr <= target
    assert not quote.warnings


def test_a_note_cannot_be_known_better_than_its_controls():
    one_asset = Note.from_dict(NOTE.to_dict() | {"asset": NOTE.to_dict()["asset"][:1], "autocall": None})
    assert "more paths would not help" in price(one_asset, target_error=1e-6).warnings[0]


@pytest.mark.parametrize("target", [0, -1, float("nan"), float("inf"), "small", True])
def test_a_bad_target_is_refused_by_every_product(target):
    for run in (lambda **given: assess(PORTFOLIO, **given), lambda **given: price(NOTE, **given)):
        with pytest.raises(InputError, match="target error must be"):
            run(target_error=target)
