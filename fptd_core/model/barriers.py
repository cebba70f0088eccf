"""Barriers: a straight line, or points joined by lines, below or above the process."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from .validation import FieldError, Section, array, choice, number

Side = Literal["lower", "upper"]

_SOONEST = 1e-30  # of a point after the first: the slope to an earlier one could overflow when it is squared


class Barrier(Section):
    """The level that a process is watched for crossing, which may move with time.

    It is either ``level + drift * t``, or ``points`` of (time, level) whose last level holds from then on.
    """

    side: Annotated[Side, choice(get_args(Side))] = "lower"
    level: Annotated[float, number("barrier.level")] | None = None
    drift: Annotated[float, number("barrier.drift")] = 0.0
    points: Annotated[tuple[tuple[float, ...], ...], array("barrier.points", 2)] | None = None

    @property
    def sign(self) -> int:
        """The factor that makes ``process - barrier`` positive until the crossing."""
        return 1 if self.side == "lower" else -1

    @property
    def kinks(self) -> tuple[float, ...]:
        """The times at which the slope may change; none for a line."""
        return tuple(time for time, _ in self.points or ())

    def level_at(self, times: ArrayLike) -> NDArray[np.float64]:
        """The barrier's level at each of the times."""
        times = np.asarray(times, dtype=np.float64)
        if self.level is not None:
            return np.asarray(self.level + self.drift * times)
        return np.asarray(np.interp(times, self.kinks, [level for _, level in self.points or ()]))

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.points is None:
            if self.level is None:
                raise FieldError("is missing; give a level, or points", "level")
        elif self.level is not None or self.drift != 0:
            raise FieldError("takes the place of level and drift; give one or the other", "points")
        else:
            check_points(self.points, "points")
        return self

    @model_serializer(mode="wrap")
    def _omit_unused_drift(self, serialize: SerializerFunctionWrapHandler) -> Any:
        table = serialize(self)
        if self.points is not None:
            table.pop("drift", None)
        return table


def check_points(points: tuple[tuple[float, ...], ...], key: str) -> None:
    """Require pairs of a time and a level, whose times start at 0 and rise."""
    for index, point in enumerate(points):
        if len(point) != 2:
            raise FieldError(f"must be a pair [time, level], got a list of {len(point)}", key, index)
    if points[0][0] != 0:
        raise FieldError(f"must start at time 0, got {points[0][0]}", key)
    for index, ((earlier, _), (later, _)) in enumerate(pairwise(points), start=1):
        if later <= earlier:
            raise FieldError(f"must come later than time {earlier}, got {later}", key, index)
        if later < _SOONEST:
            raise FieldError(f"must be at time {_SOONEST:g} or later, got {later}", key, index)
