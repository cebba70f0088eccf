"""What a run found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from fptd_core.engines import Floats, Model
from fptd_core.model import InputError, Scenario
from fptd_core.presentable import Presentable

from .errors import Estimate
from .strict_json import json_fields

if TYPE_CHECKING:
    import pandas as pd

_FORMAT_VERSION = 1
_SETTINGS = ("method", "paths", "seed", "step", "smoothing", "bridges", "sampling")
_PROCESS_CURVES = ("cdf", "cdf_stderr", "density", "density_stderr", "hazard", "hazard_stderr")
_EXIT_CURVES = ("upper_density", "upper_density_stderr", "lower_density", "lower_density_stderr")
_PAIR_CURVES = ("both_cdf", "both_cdf_stderr")


@dataclass(frozen=True, eq=False)
class ProcessResult:
    """One process's first passage. Curves are given at `Result.times`."""

    name: str
    probability: Estimate  # of crossing by the horizon
    jump_share: Estimate | None  # of the crossings, those made by a jump
    quantiles: Mapping[float, Estimate | None]  # when this share of all paths has crossed
    bandwidth: float | None  # the paper's h_opt, or the adaptive window at the density's peak
    cdf: Floats = field(repr=False)
    cdf_stderr: Floats = field(repr=False)
    density: Floats = field(repr=False)  # integrates to `probability`, not to 1
    density_stderr: Floats = field(repr=False)
    hazard: Floats = field(repr=False)  # NaN where no path is left
    hazard_stderr: Floats = field(repr=False)
    step_bias: Estimate | None = None  # by how much time steps make `probability` too high
    upper_share: Estimate | None = None  # with two barriers: of the exits, those through the upper one
    # With two barriers, the density of the exits through each. They add up to `density` within their errors.
    upper_density: Floats | None = field(default=None, repr=False)
    upper_density_stderr: Floats | None = field(default=None, repr=False)
    lower_density: Floats | None = field(default=None, repr=False)
    lower_density_stderr: Floats | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The process as JSON has it."""
        return json_fields(self, *(attribute.name for attribute in fields(self)))


@dataclass(frozen=True, eq=False)
class PairResult:
    """Two processes' passages taken together."""

    indices: tuple[int, int]
    names: tuple[str, str]
    both: Estimate  # the chance that both have crossed by the horizon
    together: Estimate  # the chance that they crossed at the same instant
    correlation: Estimate | None  # of the two crossing indicators
    both_cdf: Floats = field(repr=False)
    both_cdf_stderr: Floats = field(repr=False)
    step_bias: Estimate | None = None  # by how much time steps make `both` too high

    def to_dict(self) -> dict[str, Any]:
        """The pair as JSON has it."""
        return json_fields(self, "names", "both", "step_bias", "together", "correlation", *_PAIR_CURVES)


class JointDensity(NamedTuple):
    """`density[a, b]` belongs to the first process crossing at `times[a]` and the second at `times[b]`."""

    times: Floats
    density: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Result(Presentable):
    """The estimates for every process and pair, and how they were made."""

    scenario: Scenario
    method: str
    paths: int  # 0 for the solver
    seed: int
    step: float | None
    smoothing: str
    bridges: str
    seconds: float  # on the clock, without compilation
    seconds_per_path: float  # of one thread
    warnings: tuple[str, ...]
    times: Floats
    processes: tuple[ProcessResult, ...]
    pairs: tuple[PairResult, ...]
    _surfaces: Mapping[tuple[int, int], Callable[[], JointDensity]]
    any_crosses: Estimate | None = None  # by the horizon; the solver takes each process alone
    sampling: str = "plain"  # "sobol" only if the method and the model could use those points

    def joint_density(self, first: int = 0, second: int = 1) -> JointDensity:
        """The joint density of two processes' crossing times, by their indices."""
        low, high = sorted((first, second))
        if (low, high) not in self._surfaces:
            raise InputError(
                f"there is no joint density for the pair ({first}, {second}) of {len(self.processes)} "
                "processes: it takes two different indices from 0 on and a method that simulates, and "
                "with many processes the pair must be named in joint_pairs"
            )
        surface = self._surfaces[low, high]()
        return surface if first < second else JointDensity(surface.times, surface.density.T)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON: what is undefined is None, never NaN."""
        return {
            "version": _FORMAT_VERSION,
            **json_fields(self, *_SETTINGS, "seconds", "warnings", "times"),
            "processes": [process.to_dict() for process in self.processes],
            **json_fields(self, "any_crosses"),
            "pairs": [pair.to_dict() for pair in self.pairs],
        }

    def to_frame(self) -> "pd.DataFrame":
        """The curves, indexed by time, in columns such as "X1 cdf" and "X1 & X2 both_cdf"."""
        import pandas as pd  # slow to import, and nothing else here needs it

        columns = {f"{p.name} {name}": getattr(p, name) for p in self.processes for name in _PROCESS_CURVES}
        for pair in self.pairs:
            columns |= {f"{' & '.join(pair.names)} {name}": getattr(pair, name) for name in _PAIR_CURVES}
        for process in self.processes:
            if process.upper_density is not None:
                columns |= {f"{process.name} {name}": getattr(process, name) for name in _EXIT_CURVES}
        return pd.DataFrame(columns, index=pd.Index(self.times, name="time"))


def started_past(scenario: Scenario, model: Model) -> list[str]:
    """A warning for each process that has crossed before it began."""
    return [
        f'"{process.name}" starts on or past its barrier, so it has crossed at time 0.'
        for process, live in zip(scenario.process, model.live, strict=False)
        if process.barrier and not live
    ]
