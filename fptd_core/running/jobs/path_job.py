"""The job for anything that averages over paths."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, repeat
from typing import Any, Generic

from fptd_core.model import PARAMETERS, InputError, checkpoint, is_number

from .job import Cost, Job, Outcome, Product
from .tallies import Tally, add_tallies

_BATCH_SECONDS = 0.02  # short enough to follow a slider
_LARGEST_BATCH = 2**16  # paths
_MOST_VALUES = 2**19  # in a batch, which bounds the memory
_OVERHEAD = 0.05  # the largest share of a batch's time that may go on setting it up and adding its tally
_OVER_THE_LEAST = 2  # a batch's paths take this many times `least_seconds`; more would be slow to stop
_MOST_TO_FILL_LANES = 1.0  # seconds
_SECONDS_TO_ADD_A_BYTE = 5e-10
_SECONDS_TO_SEND_A_BYTE = 3e-9

_FIRST_CHUNKS = 5  # have at most half the largest batch, for a quick first picture
_MOST_SHORT_CHUNKS = 256  # have one batch each, for prompt progress and stopping
_SHORT_CHUNKS_SECONDS = 5.0  # and together take no longer than this
_LONG_CHUNK_SECONDS = 0.1  # the rest are long enough to be worth sending to another machine

_SMALLEST_TARGET = 1e-6  # about what the largest number of paths can reach
_NEAR_THE_FLOOR = 1.1  # times the least possible error: more paths are then not worth their time


class PathProduct(Product, Generic[Tally, Outcome]):
    """Something that is valued by simulation. It says what a batch of paths gives, and what the sum means.

    The attributes are rough forecasts, from which the job sizes its batches.
    """

    seconds_per_path = 1e-6
    seconds_per_batch = 0.0  # whatever its size
    least_seconds = 0.0  # of a batch whose paths advance side by side, however few they are
    values_per_path = 1  # how many arrays with an entry for each path a batch holds at once
    tally_bytes = 2**16
    table_bytes = 2**16  # of the product's own arrays
    largest_target = math.inf  # a target error must be below this

    @abstractmethod
    def tally(self, first: int, paths: int) -> Tally:
        """The sums over a batch of paths, from the one numbered `first` on. There may be no paths."""

    @abstractmethod
    def result(self, tally: Tally, seconds: float) -> Outcome:
        """The figures from the sum of the batches so far, which took this long.

        The result must be a dataclass with a tuple of `warnings`, to which a missed target is added.
        """

    @abstractmethod
    def largest_error(self, tally: Tally) -> float:
        """The largest standard error among the figures that a target error is about."""

    def least_error(self, tally: Tally) -> float:  # noqa: ARG002
        """The part of that error that no number of paths removes, such as that of a control's known mean."""
        return 0.0

    def compile(self) -> None:
        self.tally(0, 0)

    def compute(self, chunk: range) -> tuple[int, Tally]:
        """The number of paths in a chunk, and the sum of its batches."""
        total = self.tally(chunk.start, min(self.batch_paths, len(chunk)))
        for first in chunk[self.batch_paths :: self.batch_paths]:
            checkpoint()
            total = add_tallies(total, self.tally(first, min(self.batch_paths, chunk.stop - first)))
        return len(chunk), total

    @cached_property
    def batch_paths(self) -> int:
        """How many paths are simulated at once."""
        overhead = self.seconds_per_batch + _SECONDS_TO_ADD_A_BYTE * self.tally_bytes
        to_fill_lanes = min(_OVER_THE_LEAST * self.least_seconds, _MOST_TO_FILL_LANES)
        seconds = max(_BATCH_SECONDS, overhead / _OVERHEAD, to_fill_lanes)
        paths = min(seconds / self.seconds_per_path, _MOST_VALUES / self.values_per_path, _LARGEST_BATCH)
        return max(int(paths), 1)

    def longest_call(self, paths: int) -> float:
        """The seconds of the longest work that cannot be interrupted, in a batch of this many paths."""
        return self.least_seconds + paths * self.seconds_per_path


class PathJob(Job[Outcome]):
    """Simulates a product's paths in chunks, until all are in or its error has come down to a target."""

    product: PathProduct[Any, Outcome]

    def __init__(
        self,
        product: PathProduct[Any, Outcome],
        paths: int,
        target_error: float | None = None,
    ) -> None:
        self.product = product
        self.shows_progress = True
        self._most_paths = paths
        self._target = checked_target(target_error, product.largest_target)
        self._tally: Any = None
        self._paths = 0
        self._error = math.inf  # when it was last looked at
        self._paths_needed = math.inf  # for the target, by that error
        self._next_look = 0.0

    @property
    def cost(self) -> Cost:
        product = self.product
        batches = max(self._most_paths / product.batch_paths, 1)
        seconds_per_batch = product.seconds_per_batch + product.least_seconds
        return Cost(
            seconds=self._most_paths * product.seconds_per_path + batches * seconds_per_batch,
            nbytes=product.tally_bytes + product.table_bytes,
            longest_call=product.longest_call(min(product.batch_paths, self._most_paths)),
        )

    @property
    def paths_done(self) -> int:
        return self._paths

    @property
    def progress(self) -> float:
        return min(self._paths / min(self._most_paths, self._paths_needed), 1.0)

    @property
    def warnings(self) -> tuple[str, ...]:
        if self._target is None or self.progress < 1 or self._error <= self._target:
            return ()
        if self._paths == self._most_paths:
            return (f"The target error of {self._target:g} was not met within {self._paths:,} paths.",)
        at_the_floor = (
            f"The target error of {self._target:g} cannot be met: nearly all of the error of "
            f"{self._error:.2g} comes from the control variates' own prices, so more paths would not help."
        )
        return (at_the_floor,)

    def remaining_chunks(self) -> Iterator[range]:
        first = 0
        for length in self._chunk_lengths():
            if first >= self._most_paths:
                return
            if first >= self._paths:
                yield range(first, min(first + length, self._most_paths))
            first += length

    def add(self, computed: tuple[int, Any]) -> None:
        paths, tally = computed
        self._tally = add_tallies(self._tally, tally) if self._paths else tally
        self._paths += paths
        if self._target is not None and self._paths >= min(self._next_look, self._most_paths):
            self._look_at_error(self._target)

    def result(self, seconds: float) -> Outcome:
        return self.product.result(self._tally, seconds)

    def _chunk_lengths(self) -> Iterator[int]:
        """The paths in each chunk, without end, and the short chunks first.

        None of this depends on the number of paths asked for, so a longer run begins with the same chunks
        as a shorter one, and has the same digits up to there.
        """
        product = self.product
        batch = product.batch_paths
        batch_seconds = batch * product.seconds_per_path
        short_chunks = min(_MOST_SHORT_CHUNKS, math.ceil(_SHORT_CHUNKS_SECONDS / batch_seconds))
        long_seconds = max(_LONG_CHUNK_SECONDS, _SECONDS_TO_SEND_A_BYTE * product.tally_bytes / _OVERHEAD)
        return chain(
            repeat(min(batch, _LARGEST_BATCH // 2), _FIRST_CHUNKS),
            repeat(batch, short_chunks),
            repeat(batch * max(int(long_seconds / batch_seconds), 1)),
        )

    def _look_at_error(self, target: float) -> None:
        """Forecast the paths that the target needs, and choose when to look again."""
        self._error = self.product.largest_error(self._tally)
        if not math.isfinite(self._error):
            return  # nothing can be forecast yet, so look again after the next chunk
        reachable = max(target, _NEAR_THE_FLOOR * self.product.least_error(self._tally))
        excess = self._error / reachable
        # One more path than there are, so that a forecast can never end the job without a look.
        self._paths_needed = self._paths if excess <= 1 else self._paths * excess**2 + 1
        # Looking takes time. Errors fall at best as 1 / paths, so the target cannot be met before this.
        self._next_look = self._paths * math.sqrt(excess)


def checked_target(target_error: Any, largest: float = math.inf) -> float | None:
    """A target error as a number, if there is one. Raises `InputError` unless it is below `largest`."""
    if target_error is None:
        return None
    if is_number(target_error) and _SMALLEST_TARGET <= target_error < largest:
        return float(target_error)
    allowed = f"from {_SMALLEST_TARGET:g} up to {largest:g}"
    if largest == math.inf:
        allowed = f"a number of {_SMALLEST_TARGET:g} or more"
    raise InputError(f"target error must be {allowed}, got {target_error!r}", ("target_error",))


def path_limit(paths: int | None, target_error: float | None) -> int | None:
    """The most paths of a run. With a target error, only a number that was asked for outright is a limit."""
    return int(PARAMETERS["run.paths"].maximum) if paths is None and target_error is not None else paths


def thinned(first: int, paths: int, one_in: int, all_up_to: int = 0) -> tuple[int, int]:
    """The first path and the length of a batch of a side calculation, which gets one path in `one_in`.

    Of the first `all_up_to` paths it gets every one, so that a short run has some too. Its batches join up
    into a run of its own, since a part of each batch would break up the Sobol points.
    """

    def share_of(total: int) -> int:
        return min(total, all_up_to) + math.ceil(max(total - all_up_to, 0) / one_in)

    return share_of(first), share_of(first + paths) - share_of(first)
