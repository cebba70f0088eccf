"""The backward partial integro-differential equation (PIDE) of one process, solved to a stated accuracy.

    du/dt = L u,    u = 1 at and past the barrier

Here u(t, y) is the chance of a crossing by time t from the distance y, and L is the generator. Only u at the
start is wanted, but at every time and with a drift that may change. So what is marched through time is not u
but the row vector that evaluates u at the start, which gives all those values in one pass.

`OneBarrier` and `Corridor` solve the equation on given elements. This module refines the elements until two
solutions agree, and reports twice their difference as the error. Where the budget runs out first, that error
says so.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate, one_blas_thread

from .brownian import brownian_law, fatal_jump_law
from .corridor import Corridor
from .jump_moments import table_error
from .one_barrier import OneBarrier, has_closed_form_part
from .passage import ACCURACY, Exits, PassageLaw, PassageProblem, Solution
from .scales import LADDER, Resolution

SOURCE = "the backward equation"
FULL_BUDGET = 800  # unknowns for a straight barrier: about a second

_ABSOLUTE_TOLERANCE = ACCURACY / 2
_RELATIVE_TOLERANCE = 1e-3  # so that a small probability has digits too
_NEGLIGIBLE = 1e-12  # a probability
_ROUNDING = 1e-14
_CHECKED_TIMES = 65  # evenly spaced, beside the times that are asked for
_MOST_STRETCHES = 2000
_MOST_UNKNOWNS = 1500
_MOST_OVERRUN = 1.8  # budgets, for the coarsest solutions of a corridor


class _Refined(NamedTuple):
    """The last two solutions of a refinement, and the error that the elements leave in the finer cdf."""

    coarse: Solution
    fine: Solution
    error: Floats


def solve_backward(
    passage: PassageProblem, times: Floats, budget: float = FULL_BUDGET, digits_from: float = math.inf
) -> PassageLaw:
    """Solve for the first-passage law at `times`, or take a closed form where one gives the whole law.

    `budget` bounds the work, as a number of unknowns. Nothing is solved, and the law's error is 1, if even
    the coarsest elements are far beyond it, or if the solution overflows.

    The cdf is refined to an absolute tolerance at every time. At the horizon, and at any time from
    `digits_from` on, it is refined to a relative tolerance as well.
    """
    unsolved = PassageLaw(SOURCE, 0 * times, 0 * times, np.ones(len(times)))
    if len(passage.ends) > _MOST_STRETCHES * (budget / FULL_BUDGET) ** 4:
        return unsolved
    if has_closed_form_part(passage):
        if not passage.jumps:
            return brownian_law(passage, times)
        if law := fatal_jump_law(passage, times):
            return law

    checked_times = np.linspace(0, passage.horizon, _CHECKED_TIMES)
    all_times, places = np.unique(np.append(times, checked_times), return_inverse=True)
    equation = Corridor(passage, passage.twin, all_times) if passage.twin else OneBarrier(passage, all_times)
    if _is_beyond(equation, budget):
        return unsolved
    try:
        with np.errstate(over="raise", invalid="raise"):
            coarse, fine, element_error = _refine(equation, budget, digits_from)
    except FloatingPointError:
        return unsolved

    cdf = np.clip(fine.cdf, 0, 1)
    error = _total_error(passage, all_times, cdf, element_error, equation.closed_form_error)
    cdf = np.where(cdf > _ROUNDING, cdf, 0.0)
    density, density_error = _with_error(fine.density, coarse.density)

    asked = places[: len(times)]
    jump_share = _share_at_horizon(fine.cdf_by_jump, coarse.cdf_by_jump, cdf, error)
    exits = None
    if passage.twin:
        second_share = _share_at_horizon(fine.second_cdf, coarse.second_cdf, cdf, error)
        densities, errors = _with_error(fine.exit_densities, coarse.exit_densities)
        exits = Exits(second_share, densities[:, asked], errors[:, asked])
    return PassageLaw(
        SOURCE, cdf[asked], density[asked], error[asked], jump_share, density_error[asked], exits
    )


def _with_error(fine: Floats, coarse: Floats) -> tuple[Floats, Floats]:
    """The finer solution's density, and its error as the coarser one shows it. Time is the last axis."""
    density = np.maximum(fine, 0)
    gap = maximum_filter1d(np.abs(fine - coarse), 1 + fine.shape[-1] // 32)
    return density, 2 * gap + 1e-5 * density


def _refine(equation: OneBarrier | Corridor, budget: float, digits_from: float) -> _Refined:
    """Solve at finer and finer resolutions, until two solutions agree or the next would exceed the budget.

    The two coarsest are solved whatever the budget, since it takes two to estimate an error.
    """
    times = equation.times
    needs_digits = times >= min(digits_from, times[-1])
    solutions: list[Solution] = []
    with one_blas_thread():
        for resolution in LADDER:
            if len(solutions) >= 2 and _work(equation, resolution) > budget:
                break
            elements = equation.elements(resolution)
            solutions.append(equation.solve(elements, resolution, list(equation.spans(resolution))))
            if len(solutions) < 2:
                continue
            coarse, fine = solutions[-2:]
            cdf = np.clip(fine.cdf, 0, 1)
            error = 2 * _widened(np.abs(fine.cdf - coarse.cdf), cdf)
            error += equation.scales.staircase_error(elements, times) * np.minimum(cdf, 1 - cdf)
            has_digits = error <= _RELATIVE_TOLERANCE * cdf + _NEGLIGIBLE
            if error.max() <= _ABSOLUTE_TOLERANCE and has_digits[needs_digits].all():
                break
    return _Refined(coarse, fine, error)


def _is_beyond(equation: OneBarrier | Corridor, budget: float) -> bool:
    """Whether even the two coarsest solutions would take too much memory or time."""
    if equation.elements(LADDER[1]).size > _MOST_UNKNOWNS:
        return True
    return isinstance(equation, Corridor) and _work(equation, LADDER[1]) > _MOST_OVERRUN * budget


def _work(equation: OneBarrier | Corridor, resolution: Resolution) -> float:
    """The work of solving at a resolution, as the unknowns of a single span that would take about as long."""
    return float(equation.elements(resolution).size * len(list(equation.spans(resolution))) ** 0.25)


def _widened(difference: Floats, cdf: Floats) -> Floats:
    """The difference between two solutions' cdfs, raised at times where it is smaller than at those nearby.

    A difference can pass through zero by chance, which would claim an accuracy that is not there.
    """
    largest_nearby = maximum_filter1d(difference, 1 + len(difference) // 16)
    ceiling = 10 * difference + 1e-3 * cdf  # so that a small cdf does not take on the error of a large one
    floor = min(difference.max() / 20, 1e-6) * cdf
    return np.asarray(np.maximum(np.minimum(largest_nearby, ceiling), floor))


def _total_error(
    passage: PassageProblem,
    times: Floats,
    cdf: Floats,
    element_error: Floats,
    closed_form_error: Floats | float,
) -> Floats:
    """The error of the cdf: that of the elements, plus the errors that finer elements would not reveal."""
    # About the standard normal density at the cdf's quantile, which turns standard deviations into chances.
    normal_density = cdf * np.sqrt(-2 * np.log(np.maximum(cdf, 1e-300)))
    jump_table_error = normal_density * table_error(passage.table, passage.jump_rate * times)
    error: Floats = element_error + (closed_form_error + jump_table_error + _ROUNDING + 1e-9 * cdf)
    if len(passage.ends) > 1:  # a kink leaves ripples that refining does not always show
        error += np.minimum(cdf, 10 * _NEGLIGIBLE)
    return error


def _share_at_horizon(fine_part: Floats, coarse_part: Floats, cdf: Floats, error: Floats) -> Estimate | None:
    """The share of the crossings by the horizon that a part of the cdf makes up; None if hardly any cross."""
    if cdf[-1] <= _NEGLIGIBLE:
        return None
    share = np.clip(fine_part[-1] / cdf[-1], 0, 1)
    share_error = (error[-1] + 2 * abs(fine_part[-1] - coarse_part[-1])) / cdf[-1]
    return Estimate.bounded(share, share_error, 1)
