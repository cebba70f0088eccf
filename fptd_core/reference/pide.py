"""The backward partial integro-differential equation (PIDE) of one process, solved to a stated accuracy.

The lattice and the time step are halved together, and the answers extrapolated to zero spacing, until two
extrapolations agree. Their difference is the error that is reported. Where a budget of work runs out
first, that error says so.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate, TimeWarp

from .jump_moments import far_edge
from .lattice import Lattice
from .passage import ACCURACY, PassageLaw, PassageProblem

SOURCE = "the backward equation"
FULL_BUDGET = 6e7  # nodes × time steps on the finest lattice: some seconds

_AIM = ACCURACY / 2
_RELATIVE_AIM = 1e-3  # so that a small probability has digits too
_NEGLIGIBLE = 1e-10
_ROUNDING = 1e-13  # what the FFT leaves where there should be nothing
_FIRST_NODES = 100
_LEAST_NODES_TO_START = 4
_EVEN_STEPS = 16
_STEPS_PER_E_FOLD = 4
_STEP_OVERHEAD = 500  # a step costs as much as this many nodes, whatever its size
_LEAST_LEVELS = 3


def solve_backward(
    passage: PassageProblem, times: Floats, budget: float = FULL_BUDGET, digits_from: float = math.inf
) -> PassageLaw:
    """The law at `times`. If even the coarsest lattices exceed the budget, its error is 1.

    The aim is relative as well as absolute at the horizon, and at any time from `digits_from` on.
    """
    unsolved = PassageLaw(SOURCE, 0 * times, 0 * times, np.ones(len(times)))
    if len(passage.ends) * _STEP_OVERHEAD * 4**_LEAST_LEVELS > budget:  # not even worth laying out
        return unsolved
    edge = far_edge(passage)
    to_start = max(_LEAST_NODES_TO_START, math.ceil(_FIRST_NODES * passage.start / edge))
    nodes = math.ceil(min(to_start * edge / passage.start, budget)) + 2
    meshes = [_mesh(passage, begin, end, budget) for begin, end in pairwise([0.0, *passage.ends])]
    work = (nodes + _STEP_OVERHEAD / 4) * sum(map(len, meshes))
    levels = math.floor(math.log(budget / work, 4)) + 1
    if levels < _LEAST_LEVELS:
        return unsolved
    probes = np.append(times, passage.horizon)
    row: list[Floats] = []
    answers: list[Floats] = []
    for level in range(levels):
        lattice = Lattice(passage, to_start * 2**level, nodes * 2**level)
        upwind = np.abs(passage.drift).max() * passage.start / (to_start * 2**level) >= passage.volatility**2
        row = _extrapolate(
            _sweep(passage, lattice, meshes, 2**level, probes), row, (1, 2) if upwind else (2,)
        )
        answers.append(row[-1])
        error = np.abs(answers[-1][0] - answers[level - 1][0])
        settled = error.max() <= min(_AIM, _RELATIVE_AIM * answers[-1][0, -1] + _NEGLIGIBLE)
        settled &= (error <= _RELATIVE_AIM * answers[-1][0] + _NEGLIGIBLE)[probes >= digits_from].all()
        if settled and len(answers) >= _LEAST_LEVELS:
            break
    cdf, density, by_jump = answers[-1]
    share = None
    if cdf[-1] > _NEGLIGIBLE:
        share_error = (error[-1] + abs(by_jump[-1] - answers[-2][2, -1])) / cdf[-1]
        share = Estimate.bounded(np.clip(by_jump[-1] / cdf[-1], 0, 1), share_error, 1)
    # A difference can pass through zero by chance, so no time claims much better than the worst.
    error = np.maximum(error, error.max() / 4 * np.clip(cdf / max(cdf[-1], _NEGLIGIBLE), 0, 1)) + _ROUNDING
    cdf = np.where(cdf > _ROUNDING, np.minimum(cdf, 1), 0.0)
    return PassageLaw(SOURCE, cdf[:-1], np.maximum(density, 0)[:-1], error[:-1], share)


def _mesh(passage: PassageProblem, begin: float, end: float, budget: float) -> Floats:
    """The coarsest time steps of a stretch: short at first, where the solution is rough."""
    length = end - begin
    rough = (passage.start / passage.volatility) ** 2 / 20 if passage.volatility else length
    warp = TimeWarp(length, float(np.clip(length / 50 if begin else rough, 1e-9 * length, length / 10)))
    graded = warp.edges(math.ceil(_STEPS_PER_E_FOLD * math.log1p(length / warp.offset)))
    # The jumps are explicit, so a step may hold about one of them.
    longest = 1 / min(max(_EVEN_STEPS / passage.horizon, 1.5 * passage.jump_rate), budget / 1000 / length)
    pieces = [np.linspace(a, b, math.ceil((b - a) / longest), endpoint=False) for a, b in pairwise(graded)]
    return np.append(begin + np.concatenate(pieces), end)


def _sweep(
    passage: PassageProblem, lattice: Lattice, meshes: list[Floats], cuts: int, times: Floats
) -> Floats:
    """Rows of the cdf and the density at `times`, and the chance of crossing by a jump by the horizon."""
    answer = np.zeros((3, len(times)))
    for drift, mesh in zip(passage.drift, meshes, strict=True):
        steps = np.interp(np.arange(cuts * (len(mesh) - 1) + 1) / cuts, np.arange(len(mesh)), mesh)
        steps = np.unique(steps)
        cdf, density = lattice.march(float(drift), steps)
        inside = ((times > mesh[0]) | (mesh[0] == 0)) & (times <= mesh[-1])
        answer[0, inside] = CubicHermiteSpline(steps, cdf, density)(times[inside])
        answer[1, inside] = CubicSpline(steps, density)(times[inside])
    answer[2] = lattice.crossed_by_jump
    return answer


def _extrapolate(finest: Floats, coarser: list[Floats], orders: tuple[int, ...]) -> list[Floats]:
    """The next row of Richardson's table, each entry free of one more power of the spacing."""
    row = [finest]
    for order, before in zip(orders, coarser, strict=False):
        row.append(row[-1] + (row[-1] - before) / (2**order - 1))
    return row
