"""Choosing the best noise-free answer for a process, or for a pair of them."""

import numpy as np

from fptd_core.engines import Floats, Model
from fptd_core.model import ExponentialJump, KouJump, Process, Scenario

from . import wedge
from .kou import Exponentials, kou_law
from .passage import ACCURACY, Feedback, JointPassageLaw, PassageLaw, PassageProblem
from .pide import solve_backward

DEFINITION = "the definition"

_LEAST_PRODUCT = 1e-100  # of the two mean jumps, which is a factor of the leading term of Kou's quartic


def law_by_definition(process: Process, times: Floats) -> PassageLaw:
    """The trivial law of a process: with no barrier it never crosses, and past its barrier it has crossed."""
    zeros = np.zeros(len(times))
    cdf = np.full(len(times), 0.0 if process.barrier is None else 1.0)
    return PassageLaw(DEFINITION, cdf, zeros, zeros)


def own_passage(scenario: Scenario, model: Model, index: int) -> PassageProblem | None:
    """The problem of one process by itself, with its own feedback; None if another process drives it."""
    passage = PassageProblem.of(model, index)
    barrier = scenario.process[index].barrier
    affine = scenario.affine
    if not (affine and barrier):
        return passage
    # What a unit of each process (columns) adds to this one's drift, variance and jump rate (rows).
    terms = np.zeros((3, len(scenario.process)))
    if affine.drift:
        terms[0] = affine.drift[index]
    if affine.covariance:
        terms[1] = affine.covariance[index][index]
    if affine.jump_rate and passage.sizes.any():
        terms[2] = affine.jump_rate
    if not terms.any():
        return passage
    if np.delete(terms, index, axis=1).any():
        return None
    drift, variance, jump_rate = terms[:, index].tolist()
    own_jump_rate = float(model.jumps.own_rate[index])
    return passage._replace(feedback=Feedback(drift, variance, jump_rate, own_jump_rate, barrier))


def best_law(process: Process, passage: PassageProblem, times: Floats, budget: float) -> PassageLaw | None:
    """A process's law from a closed form if there is one, or else from the solver; None if not accurate."""
    has_constant_coefficients = len(passage.ends) == 1 and not passage.feedback
    jumps_and_diffuses = passage.jump_rate and passage.volatility > 1e-6
    jumps = _exponential_jumps(process)
    if jumps and jumps_and_diffuses and has_constant_coefficients and not passage.twin:
        law = kou_law(passage, jumps, times)
        if law.error.max() <= ACCURACY / 100:
            return law
    law = solve_backward(passage, times, budget)
    return law if law.error.max() <= ACCURACY else None


def best_joint_law(
    model: Model,
    pair: tuple[int, int],
    passages: tuple[PassageProblem, PassageProblem],
    laws: tuple[PassageLaw, PassageLaw],
    times: Floats,
) -> JointPassageLaw | None:
    """The chance that both of two processes have crossed.

    It is None unless the two are independent, or are Brownian motions without drift.
    """
    first, second = passages
    first_law, second_law = laws
    correlation = float(model.correlation[pair])
    jump_together = model.jumps.shared_rate and first.jump_rate and second.jump_rate
    one_is_certain = DEFINITION in (first_law.source, second_law.source)
    if one_is_certain or not (correlation or jump_together):
        both = first_law.cdf * second_law.cdf
        return JointPassageLaw("the product rule", both, first_law.error + second_law.error)
    if _is_driftless_brownian(first) and _is_driftless_brownian(second):
        distances = first.start / first.volatility, second.start / second.volatility
        both = wedge.both_crossed(*distances, correlation, times)
        return JointPassageLaw(wedge.SOURCE, both, 1e-7 * both)
    return None


def _is_driftless_brownian(passage: PassageProblem) -> bool:
    return passage.brownian and abs(passage.drift[0]) * passage.horizon <= 1e-12 * passage.start


def _exponential_jumps(process: Process) -> Exponentials | None:
    """A process's jump law as its barrier sees it, if that law is exponential on one side or both."""
    match process.jump:
        case KouJump(p_up=p_up, mean_up=mean_up, mean_down=mean_down):
            pass
        case ExponentialJump(mean=mean):
            p_up = 1.0 if mean > 0 else 0.0
            mean_up = mean_down = abs(mean)
        case _:
            return None
    if mean_up * mean_down < _LEAST_PRODUCT:
        return None
    if process.barrier is not None and process.barrier.side == "upper":
        return Exponentials(p_up, mean_up, mean_down)
    return Exponentials(1 - p_up, mean_down, mean_up)
