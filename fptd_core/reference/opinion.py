"""A second opinion on a simulation: the references that apply, and whether it agrees with them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import Floats, kernel_model
from fptd_core.estimation import Result
from fptd_core.model import METHODS, Scenario

from .best_available import DEFINITION, best_joint_law, best_law, law_by_definition
from .passage import JointPassageLaw, PassageLaw, PassageProblem
from .pide import FULL_BUDGET

_CHECKPOINTS = (0.25, 0.5, 0.75, 1.0)  # of the horizon
_MOST_NAMES = 2
_FALSE_ALARM = 1e-3  # the chance of faulting a sound simulation, over all comparisons


class References(NamedTuple):
    """Noise-free laws at a result's times. A process or pair that has none is left out."""

    processes: Mapping[int, PassageLaw]
    pairs: Mapping[tuple[int, int], JointPassageLaw]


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
        processes, pairs = self.references
        return {
            "agrees": self.agrees,
            "text": self.text,
            "processes": [
                {"index": i, "source": law.source, "cdf": law.cdf.tolist(), "density": law.density.tolist()}
                for i, law in processes.items()
            ],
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
    if scenario.has_feedback:
        return References({}, {})
    model = kernel_model(scenario)
    passages = [PassageProblem.of(model, i) for i in range(len(scenario.process))]
    found = {
        i: best_law(process, passages[i], times, budget)
        if model.live[i]
        else law_by_definition(process, times)
        for i, process in enumerate(scenario.process)
        if only is None or i in only
    }
    laws = {i: law for i, law in found.items() if law}
    joint = {
        (i, j): best_joint_law(model, (i, j), (passages[i], passages[j]), (laws[i], laws[j]), times)
        for i, j in combinations(laws, 2)
    }
    return References(laws, {pair: law for pair, law in joint.items() if law})


def judge(result: Result, references: References) -> Opinion:
    """Compare cumulative curves at a few times, and put the outcome in words."""
    gaps = list(_gaps(result, references))
    if not gaps:
        why = (
            "its coefficients move with the state. Halve the step to gauge the bias"
            if result.scenario.has_feedback
            else "no closed form fits, and the solver cannot reach its accuracy"
        )
        return Opinion(None, f"No noise-free reference applies to this model: {why}.", references)
    laws: list[PassageLaw | JointPassageLaw] = [*references.processes.values(), *references.pairs.values()]
    sources = (
        " and ".join(dict.fromkeys(law.source for law in laws if law.source != DEFINITION)) or DEFINITION
    )
    worst = max(gaps, key=lambda gap: abs(gap.size))
    agrees = bool(abs(worst.size) <= -ndtri(_FALSE_ALARM / (2 * len(gaps))))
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
            spread = math.hypot(max(stderr[k], counting), law.error[k], 1e-12)
            yield _Gap(float(cdf[k] - law.cdf[k]) / spread, subject, float(result.times[k]))


def _cause(result: Result) -> str:
    if result.step:
        return " Time steps bias the answer; a shorter step shrinks the gap."
    if result.bridges == "independent":
        return " Independent bridges lose part of the correlation."
    return ""


def _unchecked(result: Result, references: References) -> str:
    names = [f'"{p.name}"' for i, p in enumerate(result.processes) if i not in references.processes]
    if len(names) > _MOST_NAMES:
        names = [f"{len(names)} of the processes"]
    if len(references.pairs) < len(result.pairs):
        names.append("some pairs" if references.pairs else "the joint figures")
    return f" There is no reference for {' or '.join(names)}." if names else ""
