"""The scenario: everything that defines a first-passage problem."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError, model_validator

from fptd_core.errors import InputError
from fptd_core.model import matrices
from fptd_core.model.affine import Affine, check_affine
from fptd_core.model.matrices import Correlation, Matrix, number_or_matrix
from fptd_core.model.process import Process, Processes, process_label
from fptd_core.model.reading import parse_document, read_document
from fptd_core.model.settings import RunSettings
from fptd_core.model.validation import FieldError, Table, array, explain, field_name, number, show

__all__ = ["FORMAT_VERSION", "Affine", "Process", "Scenario"]

FORMAT_VERSION = 1


class Scenario(Table):
    """Immutable and hashable. Every way of building one raises ``InputError`` for bad input."""

    version: int = FORMAT_VERSION
    horizon: Annotated[float, number("horizon")]
    jump_rate: Annotated[float, number("jump_rate")] = 0.0
    correlation: Annotated[Correlation, number_or_matrix("correlation")] = 0.0
    diffusion: Annotated[Matrix, array("diffusion", 2)] | None = None
    jump_correlation: Annotated[Correlation, number_or_matrix("jump_correlation")] = 0.0
    process: Processes
    affine: Affine | None = None
    run: RunSettings = RunSettings()

    def __init__(self, /, **data: Any) -> None:
        # First, because a newer file's unknown keys would otherwise be reported as typing mistakes.
        _check_version(data.pop("version", FORMAT_VERSION))
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise _input_error(error, data) from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Reads a TOML or JSON file, whatever its extension and encoding."""
        return cls.from_dict(read_document(path))

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "scenario") -> Self:
        """Reads a file's content. ``name`` is what a syntax error calls the file."""
        return cls.from_dict(parse_document(data, name))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        if not isinstance(data, Mapping):
            raise InputError(f"a scenario must be a table with horizon and process, got {show(data)}")
        return cls(**{key if isinstance(key, str) else show(key): value for key, value in data.items()})

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, dictionaries and numbers that ``from_dict`` turns back into this scenario."""
        unused = {"correlation"} if self.diffusion is not None else None
        return self.model_dump(mode="json", exclude_none=True, exclude=unused)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(process.name for process in self.process)

    @property
    def has_feedback(self) -> bool:
        """Whether any affine term makes a coefficient depend on the state."""
        return any(np.any(term) for _, term in self.affine or ())

    def volatilities(self) -> NDArray[np.float64]:
        """Shape (n,), whether given as volatilities or as a diffusion matrix."""
        if self.diffusion is not None:
            return matrices.row_lengths(self.diffusion)
        return np.array([process.volatility for process in self.process], dtype=np.float64)

    def correlation_matrix(self) -> NDArray[np.float64]:
        """Of the diffusions: shape (n, n), unit diagonal, possibly singular."""
        if self.diffusion is not None:
            return matrices.implied_correlation(self.diffusion)
        return matrices.as_matrix(self.correlation, len(self.process))

    def jump_correlation_matrix(self) -> NDArray[np.float64]:
        """Of the normal scores behind a shared jump's sizes: shape (n, n), unit diagonal."""
        return matrices.as_matrix(self.jump_correlation, len(self.process))

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        size = len(self.process)
        self._check_names()
        self._check_one_form_of_diffusion()
        matrices.check_correlation(self.correlation, size, "correlation")
        matrices.check_correlation(self.jump_correlation, size, "jump_correlation")
        if self.diffusion is not None:
            matrices.check_diffusion(self.diffusion, size)
        if self.affine is not None:
            check_affine(self.affine, size)
        return self

    def _check_names(self) -> None:
        first_use: dict[str, int] = {}
        for index, name in enumerate(self.names):
            if first_use.setdefault(name, index) != index:
                complaint = f"must be unique, but processes {first_use[name] + 1} and {index + 1} share it"
                raise FieldError(complaint, "process", index, "name")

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


def _check_version(version: object) -> None:
    if isinstance(version, int | float | np.integer) and not isinstance(version, bool):
        if version == FORMAT_VERSION:
            return
        if version > FORMAT_VERSION:
            raise InputError(
                f"version {show(version)} is newer than this FPTD reads (version {FORMAT_VERSION}); "
                "upgrade fptd to open this scenario",
                ("version",),
            )
    raise InputError(f"version must be the number {FORMAT_VERSION}, got {show(version)}", ("version",))


def _input_error(error: ValidationError, data: Mapping[str, Any]) -> InputError:
    path, complaint = explain(error)
    match path:
        case ("process", int(index), *inside):
            subject = process_label(data["process"][index], index)
            if inside:
                subject += f": {field_name(tuple(inside))}"
        case _:
            subject = field_name(path)
    return InputError(f"{subject} {complaint}", path)
