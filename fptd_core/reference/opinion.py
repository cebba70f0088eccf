"""A second opinion on a simulation: the references that apply, and whether it agrees with them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from fptd_core.engines import REPLICATES, Floats, kernel_model
from fptd_core.estimation import Result
from fptd_core.model import METHODS, Scenario, first_few

from .best_available import DEFINITION, best_joint_law, best_law, law_by_definition, own_passage
from .passage import ACCURACY, JointPassageLaw, PassageLaw, PassageProblem
from .pide import FULL_BUDGET

_COMPARED_TIMES = (0.25, 0.5, 0.75, 1.0)  # as shares of the horizon
_MOST_NAMES = 8
_MANY_PATHS = 1000  # with this many on the rarer side, the replicates' own error can be trusted
_FALSE_ALARM = 1e-3  # the chance of faulting a sound simulation, over all comparisons


class References(NamedTuple):
    """Noise-free laws at a result's times, by process index. `unchecked` says why a process has none."""

    processes: Mapping[int, PassageLaw]
    pairs: Mapping[tuple[int, int], JointPassageLaw]
    unchecked: Mapping[int, str]


class _Gap(NamedTuple):
    """How far a simulated cdf is above its reference at one time."""

    size: float  # in standard errors
    subject: str  # the event, worded to follow "the chance that"
    time: float


@dataclass(frozen=True, eq=False)
class Opinion:
    """A verdict on a result, and the references behind it."""

    agrees: bool | None  # None if no reference applies
    text: str
    references: References

    def to_dict(self) -> dict[str, Any]:
        """The verdict and the reference curves, in the types that JSON has."""
        processes, pairs, unchecked = self.references
        return {
            "agrees": self.agrees,
            "text": self.text,
            "processes": [
                {"index": i, "source": law.source, "cdf": law.cdf.tolist(), "density": law.density.tolist()}
                for i, law in processes.items()
            ],
            "unchecked": [{"index": i, "reason": reason} for i, reason in unchecked.items()],
            "pairs": [
                {"indices": list(pair), "source": law.source, "both_cdf": law.cdf.tolist()}
                for pair, law in pairs.items()
            ],
        }


def second_opinion(result: Result) -> Opinion:
    """Compare a result with the best closed form or solver that applies to each process and pair.

    Args:
        result: A result of `simulate`.

    Returns:
        Whether the two agree, the verdict in words, and the reference curves.

    Example:
        >>> second_opinion(simulate(Scenario.load("examples/brownian-motion.toml"))).agrees
        True
    """
    return judge(result, references_for(result.scenario, result.times))


def references_for(
    scenario: Scenario, times: Floats, budget: float = FULL_BUDGET, only: Sequence[int] | None = None
) -> References:
    """Find the noise-free laws of a scenario's processes and pairs, or `only` of those with these indices.

    `budget` bounds the solver's work on each process.
    """
    model = kernel_model(scenario)
    laws: dict[int, PassageLaw] = {}
    passages: dict[int, PassageProblem] = {}
    unchecked: dict[int, str] = {}
    for i, process in enumerate(scenario.process):
        if only is not None and i not in only:
            unchecked[i] = "only the chosen pair is checked here"
        elif not model.live[i]:
            laws[i] = law_by_definition(process, times)
            passages[i] = PassageProblem.of(model, i)
        elif (passage := own_passage(scenario, model, i)) is None:
            unchecked[i] = "the coefficients move with another process, and the solver takes one alone"
        elif law := best_law(process, passage, times, budget):
            laws[i] = law
            passages[i] = passage
        else:
            unchecked[i] = (
                f"no closed form fits, and the law is too sharp for the solver to reach {ACCURACY:g}"
            )
    pairs = {}
    if not scenario.has_feedback:
        for i, j in combinations(laws, 2):
            if joint := best_joint_law(model, (i, j), (passages[i], passages[j]), (laws[i], laws[j]), times):
                pairs[i, j] = joint
    return References(laws, pairs, unchecked)


def judge(result: Result, references: References) -> Opinion:
    """Compare a result's cumulative curves with their references at a few times, and word the outcome."""
    gaps = list(_gaps(result, references))
    caveats = _what_is_unchecked(result, references)
    only_trivial_laws = {law.source for law in references.processes.values()} == {DEFINITION}
    if not gaps or (references.unchecked and only_trivial_laws):
        return Opinion(None, f"No noise-free reference applies.{caveats}", references)

    worst = max(gaps, key=lambda gap: abs(gap.size))
    # Sobol errors are estimated from a few replicates, so a gap follows Student's t law.
    degrees_of_freedom = REPLICATES - 1 if result.sampling == "sobol" else 1e9
    largest_allowed = -stdtrit(degrees_of_freedom, _FALSE_ALARM / (2 * len(gaps)))
    agrees = bool(abs(worst.size) <= largest_allowed)

    label = METHODS[result.method].label
    sources = _sources(references)
    if agrees:
        text = f"{label} agrees with {sources}: the largest gap is {abs(worst.size):.1f} standard errors."
    else:
        direction = "high" if worst.size > 0 else "low"
        text = (
            f"{label} disagrees with {sources}: the chance that {worst.subject} by t = {worst.time:.3g} is "
            f"{abs(worst.size):.1f} standard errors too {direction}.{_likely_cause(result)}"
        )
    return Opinion(agrees, text + caveats, references)


def _sources(references: References) -> str:
    """The names of the references, joined into a phrase. The definition is named only if it is alone."""
    laws: list[PassageLaw | JointPassageLaw] = [*references.processes.values(), *references.pairs.values()]
    sources = dict.fromkeys(law.source for law in laws if law.source != DEFINITION)
    return " and ".join(sources) or DEFINITION


def _gaps(result: Result, references: References) -> Iterator[_Gap]:
    """The gaps of every process and pair that has a reference."""
    for i, process in enumerate(result.processes):
        if law := references.processes.get(i):
            yield from _curve_gaps(result, f'"{process.name}" crosses', process.cdf, process.cdf_stderr, law)
    for pair in result.pairs:
        if joint := references.pairs.get(pair.indices):
            subject = '"{}" and "{}" both cross'.format(*pair.names)
            yield from _curve_gaps(result, subject, pair.both_cdf, pair.both_cdf_stderr, joint)


def _curve_gaps(
    result: Result, subject: str, cdf: Floats, stderr: Floats, law: PassageLaw | JointPassageLaw
) -> Iterator[_Gap]:
    """The gaps between one simulated cdf and its reference, at the times that are compared."""
    horizon = result.scenario.horizon
    places = {np.abs(result.times - share * horizon).argmin() for share in _COMPARED_TIMES}
    for k in sorted(places):
        simulation_error = max(stderr[k], _least_error(result, law.cdf[k]))
        error = math.hypot(simulation_error, law.error[k], 1e-12)
        yield _Gap(float(cdf[k] - law.cdf[k]) / error, subject, float(result.times[k]))


def _least_error(result: Result, chance: float) -> float:
    """A floor on the standard error of a simulated chance: the binomial error of the reference's chance.

    A count that came out low understates its own error. But with Sobol points and many paths there is no
    floor, since it would hide a gap that the replicates show.
    """
    if not result.paths:
        return 0.0
    if result.sampling == "sobol" and result.paths * min(chance, 1 - chance) > _MANY_PATHS:
        return 0.0
    return math.sqrt(chance * (1 - chance) / result.paths)


def _likely_cause(result: Result) -> str:
    """A sentence on the known bias of a result's method, to append to a verdict; empty if it has none."""
    if result.step:
        return " Time steps bias the answer; a shorter step shrinks the gap."
    if result.bridges == "independent":
        return " Independent bridges lose part of the correlation."
    return ""


def _what_is_unchecked(result: Result, references: References) -> str:
    """Sentences on the processes and pairs that have no reference, to append to a verdict."""
    text = ""
    for reason in dict.fromkeys(references.unchecked.values()):
        names = [f'"{result.processes[i].name}"' for i, why in references.unchecked.items() if why == reason]
        text += f" Not checked: {first_few(names[:_MOST_NAMES], len(names))}, because {reason}."
    if len(references.pairs) < len(result.pairs):
        pairs = "some pairs" if references.pairs else "the joint figures"
        text += f" There is no reference for {pairs}: that takes independent or plain Brownian processes."
    return text
