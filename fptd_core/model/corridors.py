"""Turning a process with two barriers into two that move alike, with one barrier each: it and its twin."""

import numpy as np

from .affine import Affine
from .scenario import Scenario


def corridors_of(scenario: Scenario) -> list[int]:
    """The indices of the processes that have two barriers."""
    return [index for index, process in enumerate(scenario.process) if process.second_barrier]


def twinned(scenario: Scenario) -> Scenario:
    """The scenario with each second barrier moved to a twin: a copy of its process, added to the list's end.

    A twin has the same diffusion as its original. Its jumps are left out, since they are the original's.
    """
    originals = corridors_of(scenario)
    if not originals:
        return scenario
    volatilities = scenario.volatilities().tolist()
    processes = [
        process.model_copy(update={"second_barrier": None, "volatility": volatility})
        for process, volatility in zip(scenario.process, volatilities, strict=True)
    ]
    for index in originals:
        changes = {"barrier": scenario.process[index].second_barrier, "jump": None, "own_jump_rate": 0.0}
        processes.append(processes[index].model_copy(update=changes))
    sources = [*range(len(scenario.process)), *originals]  # the process that each new one copies
    rows_and_columns = np.ix_(sources, sources)
    return scenario.model_copy(
        update={
            "process": processes,
            "diffusion": None,
            "correlation": scenario.correlation_matrix()[rows_and_columns],
            "jump_correlation": scenario.jump_correlation_matrix()[rows_and_columns],
            "affine": _twinned_affine(scenario.affine, sources, len(originals)) if scenario.affine else None,
        }
    )


def _twinned_affine(affine: Affine, sources: list[int], twins: int) -> Affine:
    """The affine terms with the twins added. A twin is driven as its original is, and drives nothing."""
    terms = {}
    for key, term in affine:
        if term:
            # A term's last axis is for the process that drives, and the others are for those driven.
            driven_axes = np.ndim(term) - 1
            copied = np.array(term)[np.ix_(*[sources] * driven_axes)]
            padding = [(0, 0)] * driven_axes + [(0, twins)]
            terms[key] = np.pad(copied, padding).tolist()
    return Affine.model_validate(terms)
