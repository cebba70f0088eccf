"""Over many seeds, the 95% intervals hold the truth about 95% of the time."""

import numpy as np
import pytest

from fptd_core import simulate
from fptd_core.estimation import Z95
from fptd_core.model import PRESETS
from tests.judges import PAPER

SEEDS = 1000


@pytest.mark.parametrize("method", ["unif", "ig"])
@pytest.mark.parametrize("name", ["example-1", "example-3"])
def test_coverage(name, method):
    model, (first, second), both = PRESETS[name].scenario, PAPER[name]["cdf"], PAPER[name]["both"]
    solved = simulate(model, "pide", times=[0.02, 0.25]).processes[1]
    p, q = first[-1], second[-1]
    correlation = (both - p * q) / np.sqrt(p * (1 - p) * q * (1 - q))

    def holds(seed):
        result = simulate(model, method, 10_000, seed, times=[0.02, 0.25], threads=1, joint_pairs=())
        found, pair = result.processes[1], result.pairs[0]
        truths = [(found.probability, q), (pair.both, both), (pair.correlation, correlation)]
        truths += [
            (found.jump_share, solved.jump_share.value),
            (found.quantiles[0.5], solved.quantiles[0.5].value),
        ]
        return [
            *(estimate.low <= truth <= estimate.high for estimate, truth in truths),
            *(np.abs(found.cdf - solved.cdf) <= Z95 * found.cdf_stderr),
            *(np.abs(found.density - solved.density) <= Z95 * found.density_stderr),
        ]

    *counted, early_density, late_density = np.mean([holds(seed) for seed in range(SEEDS)], axis=0)
    print(f"\n{name}, {method}: {np.round(counted, 3)}, density {early_density}, {late_density}")
    assert counted == pytest.approx([0.95] * len(counted), abs=4 * np.sqrt(0.95 * 0.05 / SEEDS))
    assert min(early_density, late_density) > 0.9
