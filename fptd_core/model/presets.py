"""Ready-made scenarios, and the figures that the paper reports for them."""

import math
from dataclasses import dataclass

from fptd_core.model.scenario import Scenario


@dataclass(frozen=True)
class Preset:
    title: str
    description: str
    scenario: Scenario


@dataclass(frozen=True)
class PublishedRun:
    """A row of Table 1: the bandwidths of X1 and X2, and the CPU time per path, taken as seconds."""

    bandwidths: tuple[float, float]
    cpu_time: float


def _paper_example(jump_rate: float) -> Scenario:
    def process(drift: float, barrier: float, jump_std: float) -> dict[str, object]:
        return {
            "drift": drift,
            "volatility": 0.2,
            "barrier": {"level": math.log(barrier), "drift": drift},
            "jump": {"law": "normal", "mean": 0.0, "std": jump_std},
        }

    processes = [process(-0.002, 0.9, 0.2), process(-0.012, 0.95, 0.12)]
    return Scenario(horizon=1.0, jump_rate=jump_rate, process=processes)


PRESETS: dict[str, Preset] = {
    "example-1": Preset("Example 1", "The paper's two processes with rare jumps (λ = 1).", _paper_example(1)),
    "example-2": Preset("Example 2", "The same pair with more jumps (λ = 3).", _paper_example(3)),
    "example-3": Preset("Example 3", "The same pair with frequent jumps (λ = 8).", _paper_example(8)),
}

# 100,000 paths each, CMC with a step of 0.0002, on a 2.4 GHz Opteron.
TABLE_1: dict[str, dict[str, PublishedRun]] = {
    "example-1": {
        "unif": PublishedRun((0.016030, 0.013880), 0.000527),
        "cmc": PublishedRun((0.012664, 0.006943), 0.286642),
    },
    "example-2": {
        "unif": PublishedRun((0.012249, 0.009443), 0.000731),
        "cmc": PublishedRun((0.011157, 0.006582), 0.284554),
    },
    "example-3": {
        "unif": PublishedRun((0.009117, 0.006542), 0.001222),
        "cmc": PublishedRun((0.008894, 0.005921), 0.299156),
    },
}


def find_preset(name: str) -> Preset | None:
    """The preset called ``name``, ignoring case, spaces, hyphens and underscores."""
    return next((preset for key, preset in PRESETS.items() if _bare(key) == _bare(name)), None)


def _bare(name: str) -> str:
    return "".join(character for character in name.lower() if character not in " -_")
