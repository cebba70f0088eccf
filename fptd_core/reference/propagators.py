"""Moving through time under a constant generator L, by doubling one short step.

A propagator is kept as exp(Lt) − 1, since adding the 1 would round away all that a short step does to a
smooth function. The number of jumps, and the stiffness of small elements, then cost only their logarithm.
"""

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import checkpoint

# Padé's (1, 2) approximant of exp, which is of third order and damps what it cannot resolve.
_POLE = complex(2, np.sqrt(2))
_RESIDUE = (3 + _POLE) / (1j * _POLE.imag)
_NEGLIGIBLE = 1e-100  # products of smaller entries would be subnormal numbers, which are slow


def propagator(generator: Floats, length: float, halvings: int = 0) -> Floats:
    """The matrix exp(L·length) − 1, for the generator L.

    Padé's approximant gives it for a step of length / 2^halvings, and that step is doubled `halvings` times.
    """
    checkpoint()
    step = generator * (length / 2**halvings)
    row_scale = 1 / (1 + np.abs(step).max(axis=1, keepdims=True))  # narrow elements have far larger rows
    shifted = step - _POLE * np.eye(len(step))
    partial_fraction = np.linalg.solve(row_scale * shifted, row_scale * step)
    change: Floats = 2 * (_RESIDUE / _POLE * partial_fraction).real
    for _ in range(halvings):
        change = doubled(change)
    return change


def doubled(change: Floats) -> Floats:
    """The propagator exp(2Lt) − 1, from the propagator exp(Lt) − 1."""
    checkpoint()
    change = np.where(np.abs(change) > _NEGLIGIBLE, change, 0.0)
    return np.asarray(2 * change + change @ change)


def march(row: Floats, generator: Floats, length: float, steps: int, octaves: int) -> tuple[Floats, Floats]:
    """Carry a row vector through time. Returns times t from 0 to `length`, and row·exp(Lt) at each.

    The steps are shortest at first, where the solution changes fastest. The march opens with 2·`steps` equal
    ones. Then, `octaves` times over, the step doubles, and `steps` of them double the time that has passed.
    """
    exponents = np.repeat([-octaves, *range(-octaves, 1)], steps)
    step_lengths = length / (2 * steps) * 2.0**exponents
    change = propagator(generator, step_lengths[0])
    rows = np.empty((len(step_lengths) + 1, len(row)))
    rows[0] = row
    for k in range(len(step_lengths)):
        if k > steps and k % steps == 0:
            change = doubled(change)
        rows[k + 1] = rows[k] + rows[k] @ change
    return np.concatenate([[0], np.cumsum(step_lengths[:-1]), [length]]), rows
