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
_DUST = 1e-100  # its products would be subnormal, which is slow


def propagator(generator: Floats, length: float, halvings: int = 0) -> Floats:
    """exp(L·length) − 1, from a step that is halved so often."""
    checkpoint()
    step = generator * (length / 2**halvings)
    scale = 1 / (1 + np.abs(step).max(axis=1, keepdims=True))
    change = np.linalg.solve(scale * (step - _POLE * np.eye(len(step))), scale * step)
    found: Floats = 2 * (_RESIDUE / _POLE * change).real
    for _ in range(halvings):
        found = doubled(found)
    return found


def doubled(change: Floats) -> Floats:
    """The propagator of twice the time."""
    checkpoint()
    change = np.where(np.abs(change) > _DUST, change, 0.0)
    return np.asarray(2 * change + change @ change)


def march(row: Floats, generator: Floats, length: float, steps: int, octaves: int) -> tuple[Floats, Floats]:
    """Times up to `length`, and row·exp(Lt) at each. After a start of even ones, so many fill an octave."""
    lengths = length / (2 * steps) * 2.0 ** np.repeat([-octaves, *range(-octaves, 1)], steps)
    change, rows = propagator(generator, lengths[0]), np.empty((len(lengths) + 1, len(row)))
    rows[0] = row
    for k in range(len(lengths)):
        if k > steps and k % steps == 0:
            change = doubled(change)
        rows[k + 1] = rows[k] + rows[k] @ change
    return np.concatenate([[0], np.cumsum(lengths[:-1]), [length]]), rows
