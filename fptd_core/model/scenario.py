"""The scenario: everything that defines a first-passage problem."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from . import matrices
from .affine import Affine, check_affine
from .document import Document
from .errors import Location
from .matrices import Correlation, Matrix, number_or_matrix
from .process import Processes, check_unique, process_label
from .settings import RunSettings
from .validation import FieldError, array, field_name, number


class Scenario(Document):
    """Processes, their barriers, and how they are coupled."""

    _noun = "scenario"
    _essentials = "horizon and process"

    horizon: Annotated[float, number("horizon")]
    jump_rate: Annotated[float, number("jump_rate")] = 0.0
    correlation: Annotated[Correlation, number_or_matrix("correlation")] = 0.0
    diffusion: Annotated[Matrix, array("diffusion", 2)] | None = None
    jump_correlation: Annotated[Correlation, number_or_matrix("jump_correlation")] = 0.0
    process: Processes
    affine: Affine | None = None
    run: RunSettings = RunSettings()

    @classmethod
    def _subject(cls, path: Location, data: Mapping[str, Any]) -> str:
        match path:
            case ("process", int(index), *inside):
                label = process_label(data["process"][index], index)
                return f"{label}: {field_name(tuple(inside))}" if inside else label
        return field_name(path)

    def to_dict(self) -> dict[str, Any]:
        """The scenario as plain lists, dictionaries and numbers, which ``from_dict`` reads back."""
        unused = {"correlation"} if self.diffusion is not None else None
        return self.model_dump(mode="json", exclude_none=True, exclude=unused)

    @property
    def names(self) -> tuple[str, ...]:
        """The processes' names."""
        return tuple(process.name for process in self.process)

    @property
    def has_feedback(self) -> bool:
        """Whether any affine term makes a coefficient depend on the state."""
        return any(np.any(term) for _, term in self.affine or ())

    def volatilities(self) -> NDArray[np.float64]:
        """Each process's volatility, of shape (n,), whether given as such or by a diffusion matrix."""
        if self.diffusion is not None:
            return matrices.row_lengths(self.diffusion)
        return np.array([process.volatility for process in self.process], dtype=np.float64)

    def correlation_matrix(self) -> NDArray[np.float64]:
        """The correlations between the processes' diffusions, of shape (n, n). It may be singular."""
        if self.diffusion is not None:
            return matrices.implied_correlation(self.diffusion)
        return matrices.as_matrix(self.correlation, len(self.process))

    def jump_correlation_matrix(self) -> NDArray[np.float64]:
        """The correlations between the normal draws behind a shared jump's sizes, of shape (n, n)."""
        return matrices.as_matrix(self.jump_correlation, len(self.process))

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        size = len(self.process)
        check_unique(self.names, "process", "processes")
        self._check_one_form_of_diffusion()
        matrices.check_correlation(self.correlation, size, "correlation")
        matrices.check_correlation(self.jump_correlation, size, "jump_correlation")
        if self.diffusion is not None:
            matrices.check_diffusion(self.diffusion, size)
        if self.affine is not None:
            check_affine(self.affine, size)
        return self

    def _check_one_form_of_diffusion(self) -> None:
        clash = "is already set by the diffusion matrix; give one or the other"
        if self.diffusion is not None and self.correlation != 0:
            raise FieldError(clash, "correlation")
        for index, process in enumerate(self.process):
            if self.diffusion is not None and process.volatility is not None:
                raise FieldError(clash, "process", index, "volatility")
            if self.diffusion is None and process.volatility is None:
                complaint = "is missing; give a number, 0 or more, or a diffusion matrix for the scenario"
                raise FieldError(complaint, "process", index, "volatility")


def alone(scenario: Scenario, index: int) -> Scenario:
    """A scenario of just one of the processes, whose shared and own jumps come on a single clock."""
    process = scenario.process[index]
    jump_rate = scenario.jump_rate + process.own_jump_rate if process.jump else 0.0
    without_own_clock = process.model_copy(update={"own_jump_rate": 0.0})
    # The sum is left unchecked, since it may be more than either rate can be.
    return Scenario(horizon=scenario.horizon, process=[without_own_clock]).model_copy(
        update={"jump_rate": jump_rate}
    )
