"""Correlation and diffusion matrices: checking them, and converting between their forms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator

from .parameters import PARAMETERS
from .validation import FieldError, check_array, check_number, is_list

Matrix = tuple[tuple[float, ...], ...]
Correlation = float | Matrix

# Forgives the rounding in a computed matrix, and a singular one written to ten digits.
ROUNDING = 1e-9


def number_or_matrix(key: str) -> BeforeValidator:
    """A validator for a correlation: one number in the range of ``PARAMETERS[key]``, or a matrix.

    The range of a matrix's entries is left to ``check_correlation``.
    """

    def read(value: object) -> Any:
        if is_list(value):
            return check_array(value, PARAMETERS["diffusion"], 2)
        return check_number(value, PARAMETERS[key])

    return BeforeValidator(read)


def check_shape(array: tuple[Any, ...], size: int, *path: str | int) -> None:
    """Require one entry per process along every axis of ``array``."""
    if len(array) != size:
        raise FieldError(f"must have one entry per process ({size}), got {len(array)}", *path)
    for index, entry in enumerate(array):
        if isinstance(entry, tuple):
            check_shape(entry, size, *path, index)


def check_symmetric(array: NDArray[np.float64], *path: str) -> None:
    """Require that an array is symmetric in its first two axes."""
    unequal = np.abs(array - array.swapaxes(0, 1)) > ROUNDING * np.abs(array).max()
    if unequal.any():
        i, j, *rest = np.argwhere(unequal)[0].tolist()
        tail = "".join(f"[{k + 1}]" for k in rest)
        raise FieldError(
            f"must be symmetric, but [{i + 1}][{j + 1}]{tail} is {array[i, j, *rest]} "
            f"and [{j + 1}][{i + 1}]{tail} is {array[j, i, *rest]}",
            *path,
        )


def check_correlation(correlation: Correlation, size: int, key: str, noun: str = "process") -> None:
    """Require that ``size`` random variables can really be correlated in this way."""
    if not isinstance(correlation, tuple):
        plural = "processes" if noun == "process" else f"{noun}s"
        if 1 + (size - 1) * correlation < -ROUNDING:
            raise FieldError(
                f"must be between {-1 / (size - 1):.10g} and 1 for {size} {plural}, got {correlation}: "
                "they cannot all move against each other that strongly",
                key,
            )
        return
    if len(correlation) != size:
        raise FieldError(f"must have one entry per {noun} ({size}), got {len(correlation)}", key)
    check_shape(correlation, size, key)
    matrix = np.array(correlation)
    for i, j in np.argwhere(np.abs(matrix) > 1 + ROUNDING).tolist():
        raise FieldError(f"must be between -1 and 1, got {matrix[i, j]}", key, i, j)
    for i in np.flatnonzero(np.abs(matrix.diagonal() - 1) > ROUNDING).tolist():
        raise FieldError(f"is on the diagonal and must be 1, got {matrix[i, i]}", key, i, i)
    check_symmetric(matrix, key)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -ROUNDING * size:
        raise FieldError(
            f"must be positive semidefinite, but has the eigenvalue {smallest:.3g}: "
            "these correlations contradict each other",
            key,
        )


def check_diffusion(diffusion: Matrix, size: int) -> None:
    """Require a diffusion matrix with a row for each of ``size`` processes, all of one length."""
    if len(diffusion) != size:
        raise FieldError(f"must have one row per process ({size}), got {len(diffusion)}", "diffusion")
    width = len(diffusion[0])
    for index, row in enumerate(diffusion):
        if len(row) != width:
            raise FieldError(
                f"must be as long as the first row ({width}), got {len(row)}", "diffusion", index
            )


def as_matrix(correlation: Correlation | NDArray[np.float64], size: int) -> NDArray[np.float64]:
    """A correlation, given as one number for all pairs or as a matrix, as an array of shape (size, size)."""
    return _tidy(np.broadcast_to(correlation, (size, size)))


def bordered(matrix: Any, corner: float) -> Any:
    """A matrix, as lists, with one more row and column. They hold zeros, and ``corner`` where they meet."""
    larger = np.pad(np.array(matrix, dtype=float), (0, 1))
    larger[-1, -1] = corner
    return larger.tolist()


def restricted(array: Any, kept: list[int]) -> Any:
    """An array, as lists, with only the indices ``kept`` along every axis, in that order."""
    return np.array(array)[np.ix_(*[kept] * np.ndim(array))].tolist()


def average_correlation(matrix: NDArray[np.float64]) -> float:
    """The mean correlation over all pairs of different processes; 0 if there is no pair."""
    pairs = matrix[~np.eye(len(matrix), dtype=bool)]
    return round(float(pairs.mean()), 12) if len(pairs) else 0.0


def row_lengths(diffusion: Matrix) -> NDArray[np.float64]:
    """The Euclidean length of each row of a diffusion matrix, which is that process's volatility."""
    # hypot, because squaring a tiny entry would underflow.
    return np.asarray(np.hypot.reduce(np.abs(diffusion), axis=1), dtype=np.float64)


def implied_correlation(diffusion: Matrix) -> NDArray[np.float64]:
    """The correlation matrix that a diffusion matrix implies. A row of zeros is correlated with nothing."""
    lengths = row_lengths(diffusion)
    directions = np.array(diffusion) / np.where(lengths > 0, lengths, 1)[:, None]
    return _tidy(directions @ directions.T)


def _tidy(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """A correlation matrix freed of rounding: symmetric, within ±1, and with ones on its diagonal."""
    tidy: NDArray[np.float64] = np.clip((matrix + matrix.T) / 2, -1.0, 1.0)
    np.fill_diagonal(tidy, 1.0)
    return tidy
