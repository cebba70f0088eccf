"""From a tally to the estimates of each process and pair."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import combinations

import numpy as np

from fptd_core.engines import (
    BOTH,
    BY_JUMP,
    CROSSED,
    FIRST_MOMENT,
    PROPOSALS,
    REPLICATES,
    SQUARE,
    SQUARED_PROPOSALS,
    WEIGHT,
    Floats,
    Ints,
    Stepping,
)
from fptd_core.model import Scenario, corridors_of, first_few

from .cumulative import cumulative_curve
from .densities import NO_REPLICATES, Cusps, gamma_bandwidth, kernel_density, smooth
from .errors import (
    FEW,
    Z95,
    Estimate,
    correlation_of_chances,
    counting_error,
    effective_count,
    effects_on_curve,
    indicator_correlation,
    proportion,
    replicate_deviations,
)
from .grid import CELLS, SPANS, Grid, TimeWarp
from .quantiles import quantiles
from .replicates import Replicates
from .result import JointDensity, PairResult, ProcessResult
from .step_bias import StepBias
from .surfaces import joint_density
from .tally import Tally, TiltedSample

_POINT_MASS = 0.2  # of the crossings: more than this in one cell is no curve any more


@dataclass(frozen=True, eq=False)
class Summary:
    """Reads a tally."""

    scenario: Scenario
    certain: tuple[float | None, ...]  # a probability that is 0 or 1 by definition
    cusps: tuple[Cusps, ...]
    grid: Grid
    tally: Tally
    smoothing: str
    stepping: Stepping | None = None
    rare: Mapping[tuple[int, ...], TiltedSample] = field(default_factory=dict)  # these stand in for the tally

    @cached_property
    def processes(self) -> tuple[ProcessResult, ...]:
        """The estimates for each process."""
        found = [self._process(i) for i in range(len(self.certain))]
        for row, i in enumerate(corridors_of(self.scenario)):
            found[i] = self._with_sides(found[i], i, row)
        return tuple(found)

    @cached_property
    def pairs(self) -> tuple[PairResult, ...]:
        """The estimates for each pair."""
        return tuple(self._pair(k, i, j) for k, (i, j) in enumerate(self._index_pairs()))

    @property
    def any_crosses(self) -> Estimate:
        """The chance that at least one process crosses by the horizon."""
        chances = [process.probability for process in self.processes]
        possible = [chance for chance in chances if chance.high]
        if 1 in self.certain or len(possible) < 2:
            return max(chances, key=lambda chance: chance.high + chance.low)
        counted = proportion(
            self.tally.sums.any_crossed[0], self.tally.paths, self._replicates.of_chances[-1]
        )
        if not self.rare:
            return counted
        # Bonferroni's bounds, which meet for two processes.
        singly, doubly = sum(c.value for c in chances), sum(pair.both.value for pair in self.pairs)
        low, high = max(singly - doubly, *(c.value for c in chances)), singly - 2 * doubly / len(possible)
        errors = [c.stderr for c in chances] + [
            min(p.both.stderr, *(chances[i].value for i in p.indices)) for p in self.pairs
        ]
        bounded = Estimate.bounded((low + high) / 2, Z95 * math.hypot(*errors) + abs(high - low) / 2, 1)
        return bounded if bounded.stderr < counted.stderr / 2 else counted

    def surfaces(self, table_of_pair: Ints) -> dict[tuple[int, int], Callable[[], JointDensity]]:
        """For each pair that has a joint table, a way to get its density when it is wanted."""
        sums = self.tally.sums
        found: dict[tuple[int, int], Callable[[], JointDensity]] = {
            indices: partial(
                joint_density,
                sums.joint[table_of_pair[k]].copy(),
                float(sums.pair_totals[k, BOTH]),
                sums.binned[list(indices), :, :2].copy(),
                self.tally.paths,
                self.grid,
                self.smoothing,
            )
            for k, indices in enumerate(self._index_pairs())
            if table_of_pair[k] >= 0
        }
        for indices in found.keys() & self.rare.keys():
            found[indices] = self._alone(indices).surfaces(np.zeros(1, np.int64))[0, 1]
        return found

    def warnings(self) -> Iterator[str]:
        """What a reader of the curves should know."""
        sums, paths = self.tally.sums, self.tally.paths
        for i, name in enumerate(self.scenario.names):
            crossed, weight = int(sums.totals[i, CROSSED]), sums.binned[i, :, WEIGHT]
            if self.certain[i] is not None or (i,) in self.rare:
                continue
            if not crossed:
                bound = self.processes[i].probability.high
                yield f'"{name}" crossed in none of {paths:,} paths: its chance is below {bound:.2g} (95%).'
            elif crossed < FEW:
                yield f'"{name}" crossed in only {crossed} of {paths:,} paths: its curves need more paths.'
            elif crossed >= 10 * FEW and self.grid.by_cell(weight).max() > _POINT_MASS * weight.sum():
                yield (
                    f'"{name}" often crosses at nearly one instant. Its density shows that only as a '
                    "narrow spike: read the cumulative curve."
                )
        if self.rare:
            yield from self._on_tilting()
        if self._bias:
            yield from self._bias.warnings(self.processes, self.pairs, self.grid.times)

    def _on_tilting(self) -> Iterator[str]:
        names = {key: " with ".join(f'"{self.scenario.names[i]}"' for i in key) for key in self.rare}
        paths = max(sample.paths for sample in self.rare.values())
        yield (
            f"Rare crossings were estimated by importance sampling, from {paths:,} "
            f"tilted paths each: {first_few(list(names.values())[:3], len(names))}."
        )
        count, key = min((float(effective_count(sample.sums[0])), key) for key, sample in self.rare.items())
        if count < 5 * FEW:
            yield f"The effective sample of {names[key]} is only {count:.0f}, so its error is uncertain."

    def _alone(self, members: tuple[int, ...]) -> "Summary":
        scenario = self.scenario.model_copy(update={"process": [self.scenario.process[i] for i in members]})
        certain, cusps = (None,) * len(members), tuple(self.cusps[i] for i in members)
        return Summary(scenario, certain, cusps, self.grid, self.rare[members].tally, self.smoothing)

    @cached_property
    def _bias(self) -> StepBias | None:
        return StepBias(self.tally.halvings, self.stepping) if self.stepping else None

    @cached_property
    def _replicates(self) -> Replicates:
        return self.tally.replicates

    def _cumulative(self, row: int, binned: Floats, chance: Estimate) -> tuple[Floats, Floats]:
        """A curve at the bins' upper edges, and its errors."""
        paths, even = float(self.tally.paths), self._replicates.exist and chance.stderr
        if not binned[:, WEIGHT].any():
            return np.zeros(len(binned)), np.full(len(binned), chance.high / Z95)
        error = float(counting_error(round(chance.value * paths), paths)) if even else chance.stderr
        curve, stderr = cumulative_curve(binned, chance.value, error, paths)
        if not even:
            return curve, stderr
        return curve, stderr * np.sqrt(self._replicates.of_curve(row, binned, paths * curve, paths * stderr))

    def _index_pairs(self) -> Iterator[tuple[int, int]]:
        return combinations(range(len(self.certain)), 2)

    def _process(self, i: int) -> ProcessResult:
        if (i,) in self.rare:
            (found,) = self._alone((i,)).processes
            return replace(found, jump_share=self.rare[i,].share) if self._jumps(i) else found
        grid, paths, certain = self.grid, self.tally.paths, self.certain[i]
        totals, binned = self.tally.sums.totals[i].tolist(), self.tally.sums.binned[i]
        crossed = totals[CROSSED]
        probability = (
            proportion(crossed, paths, self._replicates.of_chances[i])
            if certain is None
            else Estimate.exact(certain)
        )
        curve, curve_stderr = self._cumulative(i, binned, probability)
        places = np.searchsorted(grid.tops, grid.times)
        cdf, cdf_stderr = curve[places], curve_stderr[places]
        if certain is None:
            density, density_stderr, bandwidth = self._density(i, probability.value)
        else:
            density, density_stderr, bandwidth = 0 * cdf, 0 * cdf, None
        resolution = self.stepping.resolution if self.stepping and certain is None else 0.0
        surviving = np.where(cdf < 1 - 0.5 / paths, 1 - cdf, np.nan)
        hazard = density / surviving
        return ProcessResult(
            name=self.scenario.names[i],
            probability=probability,
            jump_share=self._jump_share(i, totals[BY_JUMP], crossed),
            quantiles=quantiles(binned, grid.bins.edges, curve, curve_stderr, resolution),
            bandwidth=bandwidth,
            cdf=cdf,
            cdf_stderr=cdf_stderr,
            density=density,
            density_stderr=density_stderr,
            hazard=hazard,
            hazard_stderr=np.hypot(density_stderr, hazard * cdf_stderr) / surviving,
            step_bias=self._bias.of_process(i) if self._bias and certain is None else None,
        )

    def _with_sides(self, found: ProcessResult, i: int, row: int) -> ProcessResult:
        first, second = self.tally.sums, self.tally.second_exits
        assert second
        crossed, upper, binned = first.totals[i, CROSSED], second.totals[row, CROSSED], second.binned[row]
        if (barrier := self.scenario.process[i].barrier) and barrier.side == "upper":
            upper, binned = crossed - upper, first.binned[i] - binned
        cells = self.grid.by_cell(binned[:, WEIGHT]).clip(0) / self.tally.paths
        fit = smooth(cells, cells / self.tally.paths, self.grid.warp, 1 / self.tally.paths)
        density = np.minimum(np.interp(self.grid.times, self._nodes, fit.density), found.density)
        return replace(
            found,
            upper_share=proportion(upper, crossed, self._replicates.of_part(second, row, i))
            if crossed
            else None,
            upper_density=density,
        )

    def _jump_share(self, i: int, by_jump: float, crossed: float) -> Estimate | None:
        if not crossed or self.certain[i] is not None:
            return None
        return (
            proportion(by_jump, crossed, self._replicates.of_jump_shares[i])
            if self._jumps(i)
            else Estimate.exact(0.0)
        )

    def _jumps(self, i: int) -> bool:
        process = self.scenario.process[i]
        return bool(
            process.jump and (self.scenario.jump_rate or process.own_jump_rate or self.scenario.affine)
        )

    def _density(self, i: int, probability: float) -> tuple[Floats, Floats, float | None]:
        grid, binned, unseen = self.grid, self.tally.sums.binned[i], 1 / self.tally.paths
        weight, square = binned[:, WEIGHT], binned[:, SQUARE]
        scale = probability / weight.sum() if probability else 0.0
        mass, variance = scale * weight, scale**2 * square
        totals = self.tally.sums.totals[i, [CROSSED, PROPOSALS, SQUARED_PROPOSALS]]
        if self.smoothing == "paper" and (bandwidth := gamma_bandwidth(*totals)):
            used = weight > 0
            centres = grid.bins.edges[:-1][used] + binned[used, FIRST_MOMENT] / weight[used]
            horizon = grid.warp.horizon
            density, noise = kernel_density(
                grid.times, centres, mass[used], variance[used], bandwidth, horizon
            )
            return density, np.sqrt(noise + (unseen / horizon) ** 2), bandwidth
        even = self._replicates.exist and probability
        deviations = self._replicates.deviations(i)[1:] if even else NO_REPLICATES
        fit = smooth(grid.by_cell(mass), grid.by_cell(variance), grid.warp, unseen, deviations)
        nodes = self._nodes
        at_peak = float(fit.bandwidth[fit.density.argmax()]) if probability else None
        stderr = np.hypot(fit.stderr, self.cusps[i].bias(fit, nodes))
        return np.interp(grid.times, nodes, fit.density), np.interp(grid.times, nodes, stderr), at_peak

    @cached_property
    def _nodes(self) -> Floats:
        return self.grid.warp.nodes(CELLS)

    def _rare_pair(self, i: int, j: int) -> PairResult:
        (found,), share = self._alone((i, j)).pairs, self.rare[i, j].share
        both, first, second = found.both, self.processes[i].probability, self.processes[j].probability
        together = Estimate(
            both.value * share.value,
            math.hypot(both.value * share.stderr, both.stderr * share.value),
            both.low * share.low,
            both.high * share.high,
        )
        correlation = correlation_of_chances(first, second, both)
        return replace(found, indices=(i, j), together=together, correlation=correlation)

    def _pair(self, k: int, i: int, j: int) -> PairResult:
        if (i, j) in self.rare:
            return self._rare_pair(i, j)
        sums, paths = self.tally.sums, self.tally.paths
        both_count, together_count = sums.pair_totals[k].tolist()
        one, other = self.certain[i], self.certain[j]
        replicates, row = self._replicates, len(self.certain) + k
        if 0 in (one, other) or one == other == 1:
            both = together = Estimate.exact(both_count / paths)
        else:
            both = proportion(both_count, paths, replicates.of_chances[row])
            together = proportion(together_count, paths, replicates.of_special[row])
        curve, stderr = self._cumulative(row, sums.later[k], both)
        places = np.searchsorted(self.grid.reported, self.grid.times)
        first, second = sums.totals[[i, j], CROSSED].tolist()
        return PairResult(
            indices=(i, j),
            names=(self.scenario.names[i], self.scenario.names[j]),
            both=both,
            together=together,
            correlation=indicator_correlation(
                first, second, both_count, paths, replicates.of_correlation(i, j, row)
            ),
            both_cdf=curve[places],
            both_cdf_stderr=stderr[places],
            step_bias=self._bias.of_pair(k) if self._bias and both.stderr else None,
        )


@cache
def compile_summary() -> None:
    """Compile or load the kernels that read a tally."""
    binned, spans, cells = np.ones((1, 2)), np.ones((SPANS, REPLICATES)), np.ones(CELLS)
    deviations = replicate_deviations(spans, spans[0], spans[0])
    effects_on_curve(binned, spans, deviations, 1.0, *cumulative_curve(binned, 1.0, 0.0, 1.0))
    smooth(cells, cells, TimeWarp(1.0, 1.0), 1.0)
