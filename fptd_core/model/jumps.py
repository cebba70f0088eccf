"""The laws of jump sizes. To add one, write its class here and list it in ``Jump``.

Engines know a law only by its quantile table: the jump size against the standard normal score.
Interpolating the table linearly at a normal draw gives a jump, and correlated draws give the Gaussian copula.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, model_validator
from scipy.special import log_ndtr, ndtri

from .validation import FieldError, Section, array, check_choice, number, show

QuantileTable = tuple[NDArray[np.float64], NDArray[np.float64]]

# A normal draw falls outside ±8 about once in 10^15 draws.
SCORE_LIMIT = 8.0
# With this many, interpolation strays from an exponential's quantile function by about 2e-6 of its mean.
_KNOTS = 4001
_MOST_GROWTH = 1000.0  # the largest E[e^Z] that a price's jumps may have


class JumpLaw(Section):
    """The law of the size Z of a jump."""

    typical: ClassVar[Mapping[str, object]]  # values to start from when the law is picked

    @abstractmethod
    def table(self) -> QuantileTable:
        """The law's quantile table, ``(scores, sizes)``. Neither decreases, and scores run from -8 to 8."""

    @abstractmethod
    def tilted(self) -> tuple[float, QuantileTable]:
        """E[e^Z], and the table of the law's Esscher transform, which weights each chance by e^Z.

        Raises ``FieldError`` if E[e^Z] is infinite, or too large for the jumps of a price.
        """


class NormalJump(JumpLaw):
    """Normal sizes, as in Merton's jump-diffusion."""

    typical = MappingProxyType({"mean": 0.0, "std": 0.2})

    law: Literal["normal"] = "normal"
    mean: Annotated[float, number("jump.mean")] = 0.0
    std: Annotated[float, number("jump.std")]

    def table(self) -> QuantileTable:
        scores = np.array([-SCORE_LIMIT, SCORE_LIMIT])
        return scores, self.mean + self.std * scores

    def tilted(self) -> tuple[float, QuantileTable]:
        scores, sizes = self.table()
        return _growth(self.mean + self.std**2 / 2), (scores, sizes + self.std**2)


class KouJump(JumpLaw):
    """Kou's double exponential law: an exponential rise with chance ``p_up``, and otherwise a fall."""

    typical = MappingProxyType({"p_up": 0.3, "mean_up": 0.1, "mean_down": 0.15})

    law: Literal["kou"] = "kou"
    p_up: Annotated[float, number("jump.p_up")]
    mean_up: Annotated[float, number("jump.mean_up")]
    mean_down: Annotated[float, number("jump.mean_down")]

    def table(self) -> QuantileTable:
        return _two_sided_exponential(self.p_up, self.mean_up, self.mean_down)

    def tilted(self) -> tuple[float, QuantileTable]:
        return _tilted_exponential(self.p_up, self.mean_up, self.mean_down, "mean_up")


class ExponentialJump(JumpLaw):
    """Exponential sizes, all in the direction of ``mean``."""

    typical = MappingProxyType({"mean": -0.1})

    law: Literal["exponential"] = "exponential"
    mean: Annotated[float, number("jump.mean")]

    def table(self) -> QuantileTable:
        return _two_sided_exponential(float(self.mean > 0), abs(self.mean), abs(self.mean))

    def tilted(self) -> tuple[float, QuantileTable]:
        return _tilted_exponential(float(self.mean > 0), abs(self.mean), abs(self.mean), "mean")


class EmpiricalJump(JumpLaw):
    """A discrete law: one of ``values``, each with equal chance or in proportion to its weight."""

    typical = MappingProxyType({"values": (-0.3, -0.1, 0.05, 0.1)})

    law: Literal["empirical"] = "empirical"
    values: Annotated[tuple[float, ...], array("jump.values", 1)]
    weights: Annotated[tuple[float, ...], array("jump.weights", 1)] | None = None

    def table(self) -> QuantileTable:
        return _discrete_table(*self._distinct_sizes())

    def tilted(self) -> tuple[float, QuantileTable]:
        sizes, weights = self._distinct_sizes()
        largest = sizes[-1]
        tilted_weights = weights * np.exp(sizes - largest)  # relative to the largest, so that none overflows
        growth = _growth(largest + math.log(tilted_weights.sum() / weights.sum()))
        return growth, _discrete_table(sizes, tilted_weights)

    def _distinct_sizes(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The different sizes that can occur, in rising order, and the total weight of each."""
        sizes, places = np.unique(self.values, return_inverse=True)
        weights = np.bincount(places, self.weights).astype(float)
        return sizes[weights > 0], weights[weights > 0]

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.weights and (len(self.weights) != len(self.values) or not any(self.weights)):
            raise FieldError(
                f"must be {len(self.values)} numbers, one for each value, and not all 0", "weights"
            )
        return self


def _discrete_table(sizes: NDArray[np.float64], weights: NDArray[Any]) -> QuantileTable:
    """The quantile table of a discrete law: a staircase, with each size at its first and its last score."""
    cumulative = np.minimum(np.cumsum(weights)[:-1] / weights.sum(), 1)
    steps = np.clip(ndtri(cumulative), -SCORE_LIMIT, SCORE_LIMIT)
    scores = np.concatenate([[-SCORE_LIMIT], np.repeat(steps, 2), [SCORE_LIMIT]])
    return scores, np.repeat(sizes, 2)


def _growth(logarithm: float) -> float:
    """E[e^Z] from its logarithm. Raises ``FieldError`` if it is too large for the jumps of a price."""
    if logarithm > math.log(_MOST_GROWTH):
        raise FieldError(
            f"must multiply the price by at most {_MOST_GROWTH:g} on average, "
            f"but E[e^Z] is e^{logarithm:.3g}: sizes are changes of the log price, so 0.1 is about 10%"
        )
    return math.exp(logarithm)


def _tilted_exponential(
    p_up: float, mean_up: float, mean_down: float, key: str
) -> tuple[float, QuantileTable]:
    """E[e^Z] for Kou's law, and the table of its Esscher transform, which is again such a law.

    ``key`` is the field to blame if E[e^Z] is infinite.
    """
    if p_up > 0 and mean_up >= 1:
        raise FieldError(
            f"must be below 1, got {mean_up:g}: with such rises E[e^Z] is infinite, "
            "so the price has no mean and there is no risk-neutral drift",
            key,
        )
    growth_up = 1 / (1 - mean_up) if p_up > 0 else 0.0
    growth_down = 1 / (1 + mean_down)
    growth = _growth(math.log(p_up * growth_up + (1 - p_up) * growth_down))
    tilted_p_up = min(p_up * growth_up / growth, 1.0)
    return growth, _two_sided_exponential(tilted_p_up, mean_up * growth_up, mean_down * growth_down)


def _two_sided_exponential(p_up: float, mean_up: float, mean_down: float) -> QuantileTable:
    """The quantile table of Kou's law, with a knot at the score where falls give way to rises."""
    kink = np.clip(-ndtri(p_up), -SCORE_LIMIT, SCORE_LIMIT)
    scores = np.union1d(np.linspace(-SCORE_LIMIT, SCORE_LIMIT, _KNOTS), [kink])
    sizes = np.zeros_like(scores)
    # Each side works from the logarithm of its own tail, which keeps its digits where 1 - p would not.
    if p_up > 0:
        sizes += mean_up * np.maximum(np.log(p_up) - log_ndtr(-scores), 0)
    if p_up < 1:
        sizes -= mean_down * np.maximum(np.log1p(-p_up) - log_ndtr(scores), 0)
    return scores, sizes


Jump = NormalJump | KouJump | ExponentialJump | EmpiricalJump
JUMP_LAWS: dict[str, type[JumpLaw]] = {law.model_fields["law"].default: law for law in get_args(Jump)}


def _build_law(data: object) -> JumpLaw:
    """Check a table as the jump law that its ``law`` key names, which by default is the normal one."""
    if isinstance(data, JumpLaw):
        return data
    if not isinstance(data, Mapping):
        raise FieldError(f'must be a table such as {{ law = "normal", std = 0.2 }}, got {show(data)}')
    law = check_choice(data.get("law", "normal"), JUMP_LAWS, "law")
    return JUMP_LAWS[law].model_validate({**data, "law": law})


JumpField = Annotated[Jump, BeforeValidator(_build_law)]
