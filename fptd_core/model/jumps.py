"""The laws of jump sizes. To add one, write its class here and list it in ``Jump``.

Engines know a law only by its table: the quantile function against the standard normal score.
Interpolating it linearly at z ~ N(0, 1) draws a jump, and correlated scores give the Gaussian copula.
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

# A normal score falls outside ±8 about once in 10^15 draws.
SCORE_LIMIT = 8.0
# At this spacing a chord strays from an exponential's quantile function by about 2e-6 of its mean.
_KNOTS = 4001
_MOST_GROWTH = 1000.0


class JumpLaw(Section):
    typical: ClassVar[Mapping[str, object]]  # values to start from when the law is picked

    @abstractmethod
    def table(self) -> QuantileTable:
        """``(scores, sizes)``: both non-decreasing, with scores from -8 to 8."""

    @abstractmethod
    def tilted(self) -> tuple[float, QuantileTable]:
        """E[e^Z], and the Esscher transform, which weighs chances by e^Z. ``FieldError`` if infinite."""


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
    """Exponential rises with chance ``p_up``, exponential falls otherwise."""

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
    """One of ``values``, each with equal chance or in proportion to its weight."""

    typical = MappingProxyType({"values": (-0.3, -0.1, 0.05, 0.1)})

    law: Literal["empirical"] = "empirical"
    values: Annotated[tuple[float, ...], array("jump.values", 1)]
    weights: Annotated[tuple[float, ...], array("jump.weights", 1)] | None = None

    def table(self) -> QuantileTable:
        return _atoms(*self._merged())

    def tilted(self) -> tuple[float, QuantileTable]:
        sizes, counts = self._merged()
        weights = counts * np.exp(sizes - sizes[-1])
        return _growth(sizes[-1] + math.log(weights.sum() / counts.sum())), _atoms(sizes, weights)

    def _merged(self) -> QuantileTable:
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


def _atoms(sizes: NDArray[np.float64], weights: NDArray[Any]) -> QuantileTable:
    steps = np.clip(ndtri(np.minimum(np.cumsum(weights)[:-1] / weights.sum(), 1)), -SCORE_LIMIT, SCORE_LIMIT)
    return np.concatenate([[-SCORE_LIMIT], np.repeat(steps, 2), [SCORE_LIMIT]]), np.repeat(sizes, 2)


def _growth(logarithm: float) -> float:
    if logarithm > math.log(_MOST_GROWTH):
        raise FieldError(
            f"must multiply the price by at most {_MOST_GROWTH:g} on average, "
            f"but E[e^Z] is e^{logarithm:.3g}: sizes are changes of the log price, so 0.1 is about 10%"
        )
    return math.exp(logarithm)


def _tilted_exponential(
    p_up: float, mean_up: float, mean_down: float, key: str
) -> tuple[float, QuantileTable]:
    if p_up > 0 and mean_up >= 1:
        raise FieldError(
            f"must be below 1, got {mean_up:g}: with such rises E[e^Z] is infinite, "
            "so the price has no mean and there is no risk-neutral drift",
            key,
        )
    up, down = 1 / (1 - mean_up) if p_up > 0 else 0.0, 1 / (1 + mean_down)
    growth = _growth(math.log(p_up * up + (1 - p_up) * down))
    return growth, _two_sided_exponential(min(p_up * up / growth, 1.0), mean_up * up, mean_down * down)


def _two_sided_exponential(p_up: float, mean_up: float, mean_down: float) -> QuantileTable:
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
    if isinstance(data, JumpLaw):
        return data
    if not isinstance(data, Mapping):
        raise FieldError(f'must be a table such as {{ law = "normal", std = 0.2 }}, got {show(data)}')
    law = check_choice(data.get("law", "normal"), JUMP_LAWS, "law")
    return JUMP_LAWS[law].model_validate({**data, "law": law})


JumpField = Annotated[Jump, BeforeValidator(_build_law)]
