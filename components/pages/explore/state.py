"""The page's state. The browser holds it, sends it with every request, and keeps it in the link."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from fptd_core import InputError, Scenario
from fptd_core.model import GENERAL_METHOD, METHODS, PRESETS, Method, addresses, obstacle
from fptd_core.presentation.figures import CurveName, JointStyle
from fptd_core.running import even_values

from ...protocol import StateModel, Typed, checked, from_browser, to_browser
from ...runs import SimulationSpec, SweepSpec

MOST_PROCESSES = 30


class View(StateModel):
    """Which pictures are shown."""

    curve: CurveName = "density"
    joint: JointStyle = "surface"
    pair: str = "0,1"
    reference: bool = False
    paths: bool = False


class Comparison(StateModel):
    """The settings of the compared runs. They stay as typed, so that a mistake cannot stop the main run."""

    on: bool = False
    methods: tuple[Method, ...] = ("cmc",)
    paths: Typed = 100_000
    step: float | str | None = None


class SweepSettings(StateModel):
    """The parameter to sweep and its range, and the index of the process whose density is shown."""

    on: bool = False
    parameter: str = "jump_rate"
    low: Typed = 0
    high: Typed = 10
    points: Typed = 11
    process: str = "0"


class Options(StateModel):
    """The parts of the state other than the scenario and the pinned scenario."""

    view: View = View()
    comparison: Comparison = Comparison()
    sweep: SweepSettings = SweepSettings()


@dataclass(frozen=True)
class State:
    """A valid scenario, and how the visitor wants to see it."""

    scenario: Scenario = PRESETS["example-1"].scenario
    view: View = field(default_factory=View)
    comparison: Comparison = field(default_factory=Comparison)
    sweep: SweepSettings = field(default_factory=SweepSettings)
    pin: Scenario | None = None

    def __post_init__(self) -> None:
        if self.sweep.parameter not in addresses(self.scenario):  # it is gone, so its range is reset too
            object.__setattr__(self, "sweep", SweepSettings(on=self.sweep.on))
        for scenario in filter(None, (self.scenario, self.pin)):
            count = len(scenario.names)
            if count > MOST_PROCESSES:
                raise InputError(
                    f"this page shows 1 to {MOST_PROCESSES} processes, got {count}: use `fptd run`"
                )

    @classmethod
    def from_dict(cls, data: Any) -> "State":
        """Validate the state that a browser or a link holds. Raises `InputError`."""
        options = checked(Options, data)
        scenario = Scenario.from_dict(from_browser(data.get("scenario")))
        pin = Scenario.from_dict(from_browser(data["pin"])) if data.get("pin") else None
        return cls(scenario, options.view, options.comparison, options.sweep, pin)

    def to_dict(self) -> dict[str, Any]:
        """The state as the browser holds it."""
        return {
            "scenario": to_browser(self.scenario),
            "view": self.view.model_dump() | {"pair": pair_key(self.pair or (0, 1))},
            "comparison": self.comparison.model_dump(mode="json"),
            "sweep": self.sweep.model_dump() | {"process": str(self.swept_process)},
            "pin": to_browser(self.pin) if self.pin else None,
        }

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The indices of every pair of processes."""
        return list(combinations(range(len(self.scenario.names)), 2))

    @property
    def pair(self) -> tuple[int, int] | None:
        """The indices of the chosen pair, or of the first if that is gone; None if there is one process."""
        pairs = self.pairs
        if not pairs:
            return None
        return next((pair for pair in pairs if pair_key(pair) == self.view.pair), pairs[0])

    @property
    def swept_process(self) -> int:
        """The index of the process whose density the sweep shows, or 0 if the chosen one is gone."""
        return next((i for i in range(len(self.scenario.names)) if str(i) == self.sweep.process), 0)

    @property
    def preset(self) -> str | None:
        """The key of the preset that the scenario equals, run settings aside; None if there is none."""
        for key, preset in PRESETS.items():
            if preset.scenario.model_copy(update={"run": self.scenario.run}) == self.scenario:
                return key
        return None

    @property
    def method(self) -> str:
        """The method to run: the chosen one, or the general one if that cannot handle the model."""
        chosen = self.scenario.run.method
        return GENERAL_METHOD if obstacle(self.scenario, chosen) else chosen

    @property
    def method_notes(self) -> list[str]:
        """A warning for each chosen method, main or compared, that cannot handle the model."""
        notes = []
        chosen = self.scenario.run.method
        if reason := obstacle(self.scenario, chosen):
            notes.append(f"Switched to {METHODS[self.method].label}: {METHODS[chosen].label} {reason}.")
        if self.comparison.on:
            for method in self.comparison.methods:
                reason = obstacle(self.scenario, method)
                if reason:
                    notes.append(f"{METHODS[method].label} is left out of the comparison: it {reason}.")
        return notes

    def main_spec(self) -> SimulationSpec:
        """The run that follows the sliders."""
        return SimulationSpec(self.scenario, self.scenario.run.override(method=self.method), self.pair)

    def pinned_spec(self) -> SimulationSpec | None:
        """The run of the pinned scenario, or None if nothing is pinned."""
        return State(self.pin, self.view).main_spec() if self.pin else None

    def comparison_specs(self) -> list[SimulationSpec]:
        """The compared runs. Each takes one thread, so that the other threads stay free for the sliders."""
        settings = self.scenario.run.override(paths=self.comparison.paths, step=self.comparison.step)
        return [
            SimulationSpec(self.scenario, settings.override(method=method), self.pair, threads=1)
            for method in METHODS
            if method in self.comparison.methods and not obstacle(self.scenario, method)
        ]

    def sweep_spec(self) -> SweepSpec:
        """The sweep: the main run, repeated for each value of the swept parameter."""
        values = even_values(self.sweep.low, self.sweep.high, self.sweep.points)
        return SweepSpec(self.scenario, self.main_spec().settings, self.sweep.parameter, tuple(values))


def pair_key(pair: tuple[int, int]) -> str:
    """A pair of indices as the text, such as "0,1", that `View.pair` holds."""
    return f"{pair[0]},{pair[1]}"
