"""The page's state. The browser holds it, sends it with every request, and keeps it in the link."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from fptd_core import InputError, Scenario
from fptd_core.model.methods import GENERAL_METHOD, METHODS, obstacle
from fptd_core.model.presets import PRESETS
from fptd_core.model.settings import Method

from ..figures.curves import CurveName
from ..figures.joint import JointStyle
from ..runs import Order

MOST_PROCESSES = 30
_LARGEST_IN_JAVASCRIPT = 2**53 - 1


class View(BaseModel):
    """Which pictures are shown."""

    model_config = ConfigDict(frozen=True)

    curve: CurveName = "density"
    joint: JointStyle = "surface"
    pair: str = "0,1"
    reference: bool = False


class Comparison(BaseModel):
    """The runs beside the main one, as typed: a mistake here must not stop the main run."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    on: bool = False
    methods: tuple[Method, ...] = ("cmc",)
    paths: int | float | str = 100_000
    step: float | str | None = None


class _Options(BaseModel):
    view: View = View()
    comparison: Comparison = Comparison()


@dataclass(frozen=True)
class State:
    """A valid scenario, and how the visitor wants to see it."""

    scenario: Scenario = PRESETS["example-1"].scenario
    view: View = field(default_factory=View)
    comparison: Comparison = field(default_factory=Comparison)

    def __post_init__(self) -> None:
        if (count := len(self.scenario.names)) > MOST_PROCESSES:
            raise InputError(f"this page shows 1 to {MOST_PROCESSES} processes, got {count}: use `fptd run`")

    @classmethod
    def from_dict(cls, data: Any) -> "State":
        """The state that a browser or a link holds."""
        try:
            options = _Options.model_validate(data)
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(
                f"{'.'.join(map(str, problem['loc'])) or 'settings'}: {problem['msg']}"
            ) from None
        return cls(
            Scenario.from_dict(_with_whole_seed(data.get("scenario"))), options.view, options.comparison
        )

    def to_dict(self) -> dict[str, Any]:
        """The state as the browser holds it."""
        scenario, seed = self.scenario.to_dict(), self.scenario.run.seed
        if seed > _LARGEST_IN_JAVASCRIPT:  # which would round it, so it travels as text
            scenario["run"]["seed"] = str(seed)
        view = self.view.model_dump() | {"pair": pair_key(self.pair or (0, 1))}
        return {"scenario": scenario, "view": view, "comparison": self.comparison.model_dump(mode="json")}

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Every pair of processes."""
        return list(combinations(range(len(self.scenario.names)), 2))

    @property
    def pair(self) -> tuple[int, int] | None:
        """The chosen pair, or the first if that is gone; None for a lone process."""
        pairs = self.pairs
        return next((pair for pair in pairs if pair_key(pair) == self.view.pair), pairs[0] if pairs else None)

    @property
    def preset(self) -> str | None:
        """The preset that the scenario equals, however it is run."""
        run = {"run": self.scenario.run}
        return next(
            (k for k, p in PRESETS.items() if p.scenario.model_copy(update=run) == self.scenario), None
        )

    @property
    def method(self) -> str:
        """The method that was chosen, unless it cannot handle the model."""
        chosen = self.scenario.run.method
        return GENERAL_METHOD if obstacle(self.scenario, chosen) else chosen

    @property
    def method_notes(self) -> list[str]:
        """Why a chosen method is not running."""
        chosen, compared = self.scenario.run.method, self.comparison.methods if self.comparison.on else ()
        notes = [
            f"{METHODS[method].label} is left out of the comparison: it {reason}."
            for method in compared
            if (reason := obstacle(self.scenario, method))
        ]
        if reason := obstacle(self.scenario, chosen):
            notes.insert(0, f"Switched to {METHODS[self.method].label}: {METHODS[chosen].label} {reason}.")
        return notes

    def main_order(self) -> Order:
        """The run that follows the sliders."""
        return Order(self.scenario, self.scenario.run.override(method=self.method), self.pair)

    def comparison_orders(self) -> list[Order]:
        """The runs beside it, on one thread so that the others stay free for the sliders."""
        settings = self.scenario.run.override(paths=self.comparison.paths, step=self.comparison.step)
        return [
            Order(self.scenario, settings.override(method=method), self.pair, threads=1)
            for method in METHODS
            if method in self.comparison.methods and not obstacle(self.scenario, method)
        ]


def pair_key(pair: tuple[int, int]) -> str:
    """A pair as `View.pair` names it."""
    return f"{pair[0]},{pair[1]}"


def _with_whole_seed(scenario: Any) -> Any:
    match scenario:
        case {"run": {"seed": str(seed)} as run} if seed.isdecimal() and len(seed) < 100:
            return {**scenario, "run": {**run, "seed": int(seed)}}
    return scenario
