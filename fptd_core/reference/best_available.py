"""The best noise-free answer that applies to a process, or to a pair."""

import numpy as np

from fptd_core.engines import Floats, Model
from fptd_core.model import ExponentialJump, KouJump, Process, Scenario

from . import wedge
from .kou import Exponentials, kou_law
from .passage import ACCURACY, Feedback, JointPassageLaw, PassageLaw, PassageProblem
from .pide import solve_backward

DEFINITION = "the definition"


def law_by_definition(process: Process, times: Floats) -> PassageLaw:
    """For a process with no barrier, or one that starts past it."""
    nothing = np.zeros(len(times))
    return PassageLaw(DEFINITION, nothing + (process.barrier is not None), nothing, nothing)


def own_passage(scenario: Scenario, model: Model, index: int) -> PassageProblem | None:
    """A process by itself, with its own feedback; None if another process drives it."""
    passage, process, affine = PassageProblem.of(model, index), scenario.process[index], scenario.affine
    if not (affine and process.barrier):
        return passage
    terms = np.zeros((3, len(scenario.process)))
    terms[0] = affine.drift[index] if affine.drift else 0
    terms[1] = affine.covariance[index][index] if affine.covariance else 0
    terms[2] = affine.jump_rate if affine.jump_rate and passage.sizes.any() else 0
    if np.delete(terms, index, axis=1).any():
        return None
    drift, variance, rate = terms[:, index].tolist()
    feedback = Feedback(drift, variance, rate, float(model.jumps.own_rate[index]), process.barrier)
    return passage._replace(feedback=feedback) if terms.any() else passage


def best_law(process: Process, passage: PassageProblem, times: Floats, budget: float) -> PassageLaw | None:
    """A closed form if there is one, or else the solver's answer if that is accurate."""
    if (
        len(passage.ends) == 1
        and passage.jump_rate
        and passage.volatility > 1e-6
        and not (passage.feedback or passage.twin)
        and (jumps := _exponentials(process))
    ):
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
    """The chance that both have crossed, if the two are independent or plain Brownian motions."""
    (first, second), (one, other), correlation = passages, laws, float(model.correlation[pair])
    jump_together = model.jumps.shared_rate and first.jump_rate and second.jump_rate
    if DEFINITION in (one.source, other.source) or not (correlation or jump_together):
        return JointPassageLaw("the product rule", one.cdf * other.cdf, one.error + other.error)
    if all(p.brownian and abs(p.drift[0]) * p.horizon <= 1e-12 * p.start for p in (first, second)):
        distances = first.start / first.volatility, second.start / second.volatility
        both = wedge.both_crossed(*distances, correlation, times)
        return JointPassageLaw(wedge.SOURCE, both, 1e-7 * both)
    return None


def _exponentials(process: Process) -> Exponentials | None:
    match process.jump:
        case KouJump(p_up=p_up, mean_up=up, mean_down=down):
            pass
        case ExponentialJump(mean=mean):
            p_up, up, down = float(mean > 0), abs(mean), abs(mean)
        case _:
            return None
    above = process.barrier is not None and process.barrier.side == "upper"
    return Exponentials(p_up, up, down) if above else Exponentials(1 - p_up, down, up)
