"""A process with two barriers as two that move alike, with one barrier each."""

import numpy as np

from .affine import Affine
from .scenario import Scenario


def corridors_of(scenario: Scenario) -> list[int]:
    """The processes that have two barriers."""
    return [index for index, process in enumerate(scenario.process) if process.second_barrier]


def twinned(scenario: Scenario) -> Scenario:
    """The scenario with each second barrier on a twin, last in the list. A twin's jumps are left out."""
    if not (originals := corridors_of(scenario)):
        return scenario
    members, rows = scenario.process, [*range(len(scenario.process)), *originals]
    alone = [process.model_copy(update={"second_barrier": None}) for process in members]
    jumpless = {"jump": None, "own_jump_rate": 0.0}
    alone += [
        alone[i].model_copy(update={"barrier": members[i].second_barrier, **jumpless}) for i in originals
    ]
    volatilities, both = scenario.volatilities()[rows].tolist(), np.ix_(rows, rows)
    return scenario.model_copy(
        update={
            "process": [
                p.model_copy(update={"volatility": v}) for p, v in zip(alone, volatilities, strict=True)
            ],
            "diffusion": None,
            "correlation": scenario.correlation_matrix()[both],
            "jump_correlation": scenario.jump_correlation_matrix()[both],
            "affine": scenario.affine and _affine(scenario.affine, rows, len(originals)),
        }
    )


def _affine(affine: Affine, rows: list[int], twins: int) -> Affine:
    """A twin is driven as its original is, and drives nothing."""
    terms = {}
    for key, term in affine:
        if term:
            driven = np.array(term)[np.ix_(*[rows] * (np.ndim(term) - 1))]
            terms[key] = np.pad(driven, [(0, 0)] * (driven.ndim - 1) + [(0, twins)]).tolist()
    return Affine.model_validate(terms)
