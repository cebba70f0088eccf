"""Ready-made scenarios, and the figures that the paper reports for them."""

import math
from dataclasses import dataclass

from .scenario import Scenario


@dataclass(frozen=True)
class Preset:
    """A ready-made scenario, with the words that introduce it."""

    title: str
    description: str
    scenario: Scenario


@dataclass(frozen=True)
class PublishedRun:
    """A row of Table 1: the bandwidths of X1 and X2, and the CPU time per path, taken as seconds."""

    bandwidths: tuple[float, float]
    cpu_time: float


def _paper_example(jump_rate: float) -> Scenario:
    """The paper's two processes. Its three examples differ only in the jump rate."""

    def process(drift: float, barrier: float, jump_std: float) -> dict[str, object]:
        return {
            "drift": drift,
            "volatility": 0.2,
            "barrier": {"level": math.log(barrier), "drift": drift},
            "jump": {"law": "normal", "mean": 0.0, "std": jump_std},
        }

    processes = [process(-0.002, 0.9, 0.2), process(-0.012, 0.95, 0.12)]
    return Scenario(horizon=1.0, jump_rate=jump_rate, process=processes)


_STEPPED = {"method": "cmc-bridge", "paths": 50_000}
_FALL = {"law": "normal", "mean": -0.08, "std": 0.04}

PRESETS: dict[str, Preset] = {
    "example-1": Preset("Example 1", "The paper's two processes with rare jumps (λ = 1).", _paper_example(1)),
    "example-2": Preset("Example 2", "The same pair with more jumps (λ = 3).", _paper_example(3)),
    "example-3": Preset("Example 3", "The same pair with frequent jumps (λ = 8).", _paper_example(8)),
    "correlated": Preset(
        "Correlated pair",
        "Two Brownian motions with ρ = 0.9, where the paper's independent bridges go wrong.",
        Scenario(
            horizon=10.0,
            correlation=0.9,
            process=[
                {"volatility": 0.2, "barrier": {"level": -0.2}},
                {"volatility": 0.3, "barrier": {"level": -0.3}},
            ],
        ),
    ),
    "two-choice": Preset(
        "Two choices",
        "The drift-diffusion model of a decision: evidence gathers until it reaches either of two bounds.",
        Scenario(
            horizon=3.0,
            process=[
                {
                    "name": "Evidence",
                    "drift": 0.5,
                    "volatility": 1.0,
                    "barrier": {"level": -0.8},
                    "second_barrier": {"side": "upper", "level": 0.8},
                }
            ],
        ),
    ),
    "mean-reversion": Preset(
        "Mean reversion",
        "Two processes alike but for a pull back to 0, which keeps the first from its barrier.",
        Scenario(
            horizon=2.0,
            process=[
                {"name": "Reverting", "volatility": 0.25, "barrier": {"level": -0.2}},
                {"name": "Free", "volatility": 0.25, "barrier": {"level": -0.2}},
            ],
            affine={"drift": [[-4.0, 0.0], [0.0, 0.0]]},
            run=_STEPPED,
        ),
    ),
    "stochastic-variance": Preset(
        "Stochastic variance",
        "Heston's model: the variance rises as the price falls. Beside it, a price of constant variance.",
        Scenario(
            horizon=1.0,
            process=[
                {"name": "Heston", "volatility": 0.0, "barrier": {"level": -0.25}},
                {"name": "Constant", "volatility": 0.2, "barrier": {"level": -0.25}},
                {"name": "Variance", "start": 0.04, "drift": 0.08, "volatility": 0.0},
            ],
            affine={  # reversion at rate 2 to 0.04, a volatility of variance of 0.4, a correlation of -0.7
                "drift": [[0, 0, 0], [0, 0, 0], [0, 0, -2.0]],
                "covariance": [
                    [[0, 0, 1.0], [0, 0, 0], [0, 0, -0.28]],
                    [[0, 0, 0], [0, 0, 0], [0, 0, 0]],
                    [[0, 0, -0.28], [0, 0, 0], [0, 0, 0.16]],
                ],
            },
            run=_STEPPED,
        ),
    ),
    "contagion": Preset(
        "Contagion",
        "Each shared jump raises the jump rate for a while, so that falls come in clusters.",
        Scenario(
            horizon=2.0,
            jump_rate=0.5,
            process=[
                {"name": "Bank A", "volatility": 0.12, "barrier": {"level": -0.3}, "jump": _FALL},
                {"name": "Bank B", "volatility": 0.15, "barrier": {"level": -0.4}, "jump": _FALL},
                {"name": "Stress", "volatility": 0.0, "jump": {"law": "normal", "mean": 0.4, "std": 0.0}},
            ],
            affine={"drift": [[0, 0, 0], [0, 0, 0], [0, 0, -4.0]], "jump_rate": [0, 0, 8.0]},
            run=_STEPPED,
        ),
    ),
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
    """The preset called ``name``, ignoring case, spaces, hyphens and underscores; None if there is none."""
    by_folded_name = {_folded(key): preset for key, preset in PRESETS.items()}
    return by_folded_name.get(_folded(name))


def _folded(name: str) -> str:
    return "".join(character for character in name.lower() if character not in " -_")
