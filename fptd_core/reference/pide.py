"""The backward partial integro-differential equation (PIDE) of one process, solved to a stated accuracy.

    du/dt = L u,    u = 1 at and past the barrier

Only u at the start is wanted, but at every time and with a drift that may change. So the march carries
the row that reads u there, which gives all those values in one pass.

The paths that never jump hold all that is sharp in the law: with little volatility, a near-step. Their
closed form takes the place of what the elements make of them. The elements are refined until two answers
agree, and twice their difference is the error that is reported. Where the budget runs out first, that
error says so.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import maximum_filter1d

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate, one_blas_thread

from .brownian import brownian_law, fatal_jump_law
from .corridor import Corridor
from .elements import DIFFUSED, JUMPED, Elements
from .jump_moments import chance_up_to, table_error
from .passage import ACCURACY, PassageLaw, PassageProblem
from .propagators import march
from .scales import LADDER, PassageScales, Resolution

SOURCE = "the backward equation"
FULL_BUDGET = 800  # unknowns for a straight barrier: about a second

_AIM = ACCURACY / 2
_RELATIVE_AIM = 1e-3  # so that a small probability has digits too
_NEGLIGIBLE = 1e-12
_ROUNDING = 1e-14
_FRONT = 30  # a Péclet number
_MOST_EXACT_KINKS = 40
_MOST_STRETCHES = 2000


def solve_backward(
    passage: PassageProblem, times: Floats, budget: float = FULL_BUDGET, digits_from: float = math.inf
) -> PassageLaw:
    """The law at `times`. If even the coarsest elements are far beyond the budget, its error is 1.

    The aim is relative as well as absolute at the horizon, and at any time from `digits_from` on.
    """
    if len(passage.ends) > _MOST_STRETCHES * (budget / FULL_BUDGET) ** 4:
        return PassageLaw(SOURCE, 0 * times, 0 * times, np.ones(len(times)))
    split = not (passage.feedback or passage.twin) and len(passage.ends) <= _MOST_EXACT_KINKS
    if split and not passage.jumps:
        return brownian_law(passage, times)
    if split and (law := fatal_jump_law(passage, times)):
        return law
    probes, places = np.unique(np.append(times, np.linspace(0, passage.horizon, 65)), return_inverse=True)
    known, known_error, fatal = _known_part(passage, probes) if split else (np.zeros((1, 1)), 0.0, None)
    scales, corridor = PassageScales(passage), passage.twin and Corridor(passage, passage.twin)
    answers: list[Floats] = []
    with one_blas_thread():
        for resolution in LADDER:
            elements = (corridor or scales).elements(resolution)
            stretches = list(corridor.spans(resolution) if corridor else _stretches(passage, resolution))
            if len(answers) >= 2 and elements.size * len(stretches) ** 0.25 > budget:
                break
            terms = elements, resolution, stretches, probes
            answers.append(
                corridor.sweep(*terms) if corridor else known + _sweep(passage, scales, *terms, fatal)
            )
            cdf = np.clip(answers[-1][0], 0, 1)
            # A difference can pass through zero by chance, so no time claims better than those beside it.
            error = 2 * _widened(np.abs(answers[-1][0] - answers[max(len(answers) - 2, 0)][0]), cdf)
            error += scales.staircase(passage, elements, probes) * np.minimum(cdf, 1 - cdf)
            relative = (error <= _RELATIVE_AIM * cdf + _NEGLIGIBLE)[probes >= min(digits_from, probes[-1])]
            if len(answers) >= 2 and error.max() <= _AIM and relative.all():
                break
    slope = cdf * np.sqrt(-2 * np.log(np.maximum(cdf, 1e-300)))  # about the normal density at that quantile
    error += (
        known_error + slope * table_error(passage.table, passage.jump_rate * probes) + _ROUNDING + 1e-9 * cdf
    )
    if len(passage.ends) > 1:  # a kink leaves ripples that refining does not always show
        error += np.minimum(cdf, 10 * _NEGLIGIBLE)

    def share(row: int) -> Estimate | None:
        if cdf[-1] <= _NEGLIGIBLE:
            return None
        doubt = (error[-1] + 2 * abs(answers[-1][row, -1] - answers[-2][row, -1])) / cdf[-1]
        return Estimate.bounded(np.clip(answers[-1][row, -1] / cdf[-1], 0, 1), doubt, 1)

    density, asked = np.maximum(answers[-1][1], 0), places[: len(times)]
    density_error = 2 * maximum_filter1d(np.abs(answers[-1][1] - answers[-2][1]), 1 + len(probes) // 32)
    cdf = np.where(cdf > _ROUNDING, cdf, 0.0)
    second = (part, answers[-1][4].clip(0, density)[asked]) if corridor and (part := share(3)) else None
    return PassageLaw(
        SOURCE,
        cdf[asked],
        density[asked],
        error[asked],
        share(2),
        (density_error + 1e-5 * density)[asked],
        second,
    )


def _known_part(passage: PassageProblem, times: Floats) -> tuple[Floats, Floats, float]:
    """`_sweep`'s rows for the paths without a jump, and their error.

    Where those arrive as a front, the last ones to jump put a corner in the law. So a share of all first
    jumps, that which is fatal at the barrier itself, is then counted here too, and is returned.
    """
    law, fatal = brownian_law(passage, times), 0.0
    if law.cdf[-1] < ACCURACY or -passage.drift.min() * passage.start < _FRONT * passage.volatility**2:
        return np.array([law.cdf, law.density, 0 * times]), law.error, fatal
    fatal, free = (
        chance_up_to(passage.table, 0.0),
        brownian_law(passage._replace(jump_rate=0), times),
    )
    waiting = np.exp(-passage.jump_rate * times) * (1 - free.cdf)
    jumped = fatal * (1 - law.cdf - waiting)
    rows = np.array([law.cdf + jumped, law.density + fatal * passage.jump_rate * waiting, jumped])
    return rows, law.error + free.error, fatal


def _stretches(passage: PassageProblem, resolution: Resolution) -> Iterator[tuple[float, float]]:
    """Spans of time with constant coefficients. Feedback under a moving barrier is held still in each."""
    for begin, end in pairwise([0.0, *passage.ends]):
        moving = passage.feedback and np.ptp(passage.feedback.barrier.level_at([begin, end])) > 0
        count = 1.5 * (resolution.order * resolution.fineness) ** 1.5 * (end - begin) / passage.horizon
        yield from pairwise(np.linspace(begin, end, math.ceil(count if moving else 1) + 1).tolist())


def _sweep(
    passage: PassageProblem,
    scales: PassageScales,
    elements: Elements,
    resolution: Resolution,
    stretches: list[tuple[float, float]],
    times: Floats,
    fatal: float | None,
) -> Floats:
    """Rows of the cdf, the density, and the part made by a jump. With `fatal`, less their `_known_part`."""
    answer, row = np.zeros((3, len(times))), elements.values_at(np.array([passage.start]))[0]
    rows = [row] if fatal is None else [row, row]
    landings = elements.landings(passage.table) if passage.jumps else 0 * elements.identity
    for begin, end in stretches:
        drift, variance, rate = (partial(_coefficient, passage, (begin + end) / 2, k) for k in range(3))
        unjumped = elements.diffusion(drift, variance, absorbing=_is_attainable(passage, (begin + end) / 2))
        unjumped -= elements.times(rate, elements.identity)
        generators = unjumped + elements.times(rate, landings), unjumped
        unjumped[: DIFFUSED : elements.order, JUMPED] = (fatal or 0) * passage.jump_rate
        steps = math.ceil(10 * resolution.fineness * math.sqrt(max((end - begin) / passage.horizon, 0.1)))
        quickest = max(1 / scales.transient, abs(drift(np.zeros(1))[0]) / passage.start)
        octaves = max(math.ceil(math.log2((end - begin) * quickest * resolution.order / 4)), 2)
        inside = (times >= begin) & (times <= end) & ((times > begin) | (begin == 0))
        for k, sign in enumerate((1, -1)[: len(rows)]):
            since, marched = march(rows[k], generators[k], end - begin, steps, octaves + 2)
            curves, rows[k] = make_interp_spline(since, marched[:, DIFFUSED:], k=5), marched[-1]
            value, slope = curves(times[inside] - begin), curves(times[inside] - begin, 1)
            answer[:, inside] += sign * np.array([value.sum(axis=1), slope.sum(axis=1), value[:, JUMPED]])
    return answer


def _coefficient(passage: PassageProblem, time: float, which: int, distances: Floats) -> Floats:
    return np.asarray(passage.coefficients(time, distances)[which])


def _is_attainable(passage: PassageProblem, time: float) -> bool:
    """Feller's condition: a variance that vanishes at the barrier cannot beat a strong enough drift."""
    drift, variance, _ = passage.coefficients(time, np.array([0, passage.start]))
    fades = passage.feedback and variance[0] <= 1e-12 * variance[1]
    return not (fades and drift[0] >= (1 - 1e-12) * variance[1] / passage.start / 2 > 0)


def _widened(difference: Floats, cdf: Floats) -> Floats:
    nearby = maximum_filter1d(difference, 1 + len(difference) // 16)
    return np.asarray(
        np.maximum(np.minimum(nearby, 10 * difference + 1e-3 * cdf), min(difference.max() / 20, 1e-6) * cdf)
    )
