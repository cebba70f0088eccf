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

_CHECKPOINTS = (0.25, 0.5, 0.75, 1.0)  # of the horizon
_MOST_NAMES = 8
_MANY = 1000  # paths
_FALSE_ALARM = 1e-3  # the chance of faulting a sound simulation, over all comparisons


class References(NamedTuple):
    """Noise-free laws at a result's times. A process that has none has a reason in their place."""

    processes: Mapping[int, PassageLaw]
    pairs: Mapping[tuple[int, int], JointPassageLaw]
    unchecked: Mapping[int, str]


class _Gap(NamedTuple):
    size: float  # in standard errors
    subject: str
    time: float


@dataclass(frozen=True, eq=False)
class Opinion:
    """A verdict on a result, and the references behind it."""

    agrees: bool | None  # None if no reference applies
    text: str
    references: References

    def to_dict(self) -> dict[str, Any]:
        """The opinion as JSON has it."""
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
    """Hold a result against the best closed form or solver that applies to each process and pair.

    Args:
        result: From `simulate`.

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
    """The references of all processes or only some. `budget` bounds the solver's work on each."""
    model, laws, passages, unchecked = kernel_model(scenario), {}, {}, {}
    for i, process in enumerate(scenario.process):
        passage = own_passage(scenario, model, i) if model.live[i] else PassageProblem.of(model, i)
        if only is not None and i not in only:
            unchecked[i] = "only the chosen pair is checked here"
        elif passage is None:
            unchecked[i] = "the coefficients move with another process, and the solver takes one alone"
        elif (
            law := best_law(process, passage, times, budget)
            if model.live[i]
            else law_by_definition(process, times)
        ):
            laws[i], passages[i] = law, passage
        else:
            unchecked[i] = (
                f"no closed form fits, and the law is too sharp for the solver to reach {ACCURACY:g}"
            )
    joint = {
        (i, j): best_joint_law(model, (i, j), (passages[i], passages[j]), (laws[i], laws[j]), times)
        for i, j in combinations(() if scenario.has_feedback else laws, 2)
    }
    return References(laws, {pair: law for pair, law in joint.items() if law}, unchecked)


def judge(result: Result, references: References) -> Opinion:
    """Compare cumulative curves at a few times, and put the outcome in words."""
    gaps = list(_gaps(result, references))
    if not gaps or (
        references.unchecked and {law.source for law in references.processes.values()} == {DEFINITION}
    ):
        return Opinion(None, f"No noise-free reference applies.{_unchecked(result, references)}", references)
    laws: list[PassageLaw | JointPassageLaw] = [*references.processes.values(), *references.pairs.values()]
    sources = (
        " and ".join(dict.fromkeys(law.source for law in laws if law.source != DEFINITION)) or DEFINITION
    )
    worst = max(gaps, key=lambda gap: abs(gap.size))
    freedom = REPLICATES - 1 if result.sampling == "sobol" else 1e9  # of the errors' own estimates
    agrees = bool(abs(worst.size) <= -stdtrit(freedom, _FALSE_ALARM / (2 * len(gaps))))
    label = METHODS[result.method].label
    if agrees:
        text = f"{label} agrees with {sources}: the largest gap is {abs(worst.size):.1f} standard errors."
    else:
        text = (
            f"{label} disagrees with {sources}: the chance that {worst.subject} by t = {worst.time:.3g} is "
            f"{abs(worst.size):.1f} standard errors too {'high' if worst.size > 0 else 'low'}."
            + _cause(result)
        )
    return Opinion(agrees, text + _unchecked(result, references), references)


def _gaps(result: Result, references: References) -> Iterator[_Gap]:
    curves: list[tuple[str, Floats, Floats, PassageLaw | JointPassageLaw | None]] = [
        (f'"{found.name}" crosses', found.cdf, found.cdf_stderr, references.processes.get(i))
        for i, found in enumerate(result.processes)
    ]
    curves += [
        (
            '"{}" and "{}" both cross'.format(*p.names),
            p.both_cdf,
            p.both_cdf_stderr,
            references.pairs.get(p.indices),
        )
        for p in result.pairs
    ]
    places = sorted(
        {np.abs(result.times - share * result.scenario.horizon).argmin() for share in _CHECKPOINTS}
    )
    for subject, cdf, stderr, law in curves:
        if law is None:
            continue
        for k in places:
            # A count that came out low understates its own error, so the reference has a say.
            counting = math.sqrt(law.cdf[k] * (1 - law.cdf[k]) / result.paths) if result.paths else 0.0
            if result.sampling == "sobol" and result.paths * min(law.cdf[k], 1 - law.cdf[k]) > _MANY:
                counting = 0.0  # it would hide a gap that the replicates show
            spread = math.hypot(max(stderr[k], counting), law.error[k], 1e-12)
            yield _Gap(float(cdf[k] - law.cdf[k]) / spread, subject, float(result.times[k]))


def _cause(result: Result) -> str:
    if result.step:
        return " Time steps bias the answer; a shorter step shrinks the gap."
    if result.bridges == "independent":
        return " Independent bridges lose part of the correlation."
    return ""


def _unchecked(result: Result, references: References) -> str:
    text = ""
    for reason in dict.fromkeys(references.unchecked.values()):
        names = [f'"{result.processes[i].name}"' for i, why in references.unchecked.items() if why == reason]
        text += f" Not checked: {first_few(names[:_MOST_NAMES], len(names))}, because {reason}."
    if len(references.pairs) < len(result.pairs):
        pairs = "some pairs" if references.pairs else "the joint figures"
        text += f" There is no reference for {pairs}: that takes independent or plain Brownian processes."
    return text
