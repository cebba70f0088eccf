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

from .curves import cumulative_curve, effects_on_curve, quantiles_of, replicate_deviations
from .densities import NO_REPLICATES, Cusps, gamma_bandwidth, kernel_density, smooth
from .errors import (
    FEW,
    Z95,
    Estimate,
    Weights,
    correlation_of_chances,
    effective_count,
    estimate_of,
    proportion,
    sample_correlations,
    unseen_variance,
)
from .grid import CELLS, SPANS, Grid, TimeWarp
from .replicates import Replicates
from .result import JointDensity, PairResult, ProcessResult
from .step_bias import StepBias
from .surfaces import joint_density
from .tally import Tally, TiltedSample

_POINT_MASS = 0.2  # of the crossings: more than this in one cell is no curve any more


@dataclass(frozen=True, eq=False)
class Summary:
    """Turns the tally of a scenario's paths into estimates."""

    scenario: Scenario
    certain: tuple[float | None, ...]  # for each process, its probability if that is 0 or 1 by definition
    cusps: tuple[Cusps, ...]
    grid: Grid
    tally: Tally
    smoothing: str
    stepping: Stepping | None = None
    # By the indices of a rare process or pair, the sample that is used in place of the tally.
    rare: Mapping[tuple[int, ...], TiltedSample] = field(default_factory=dict)

    @cached_property
    def processes(self) -> tuple[ProcessResult, ...]:
        """The estimates for each process."""
        results = [self._process(i) for i in range(len(self.certain))]
        for corridor, i in enumerate(corridors_of(self.scenario)):
            results[i] = self._with_sides(results[i], i, corridor)
        return tuple(results)

    @cached_property
    def pairs(self) -> tuple[PairResult, ...]:
        """The estimates for each pair."""
        return tuple(self._pair(k, i, j) for k, (i, j) in enumerate(self._index_pairs))

    @property
    def any_crosses(self) -> Estimate:
        """The chance that at least one process crosses by the horizon."""
        chances = [process.probability for process in self.processes]
        can_cross = sum(1 for chance in chances if chance.high)
        if 1 in self.certain or can_cross < 2:
            return max(chances, key=lambda chance: chance.high + chance.low)
        effect = self._replicates.of_chances[-1]
        counted = proportion(self.tally.sums.any_crossed[0], self.tally.paths, effect)
        if not self.rare:
            return counted
        bounded = self._any_by_bonferroni(chances, can_cross)
        return bounded if bounded.stderr < counted.stderr / 2 else counted

    def surfaces(self, table_of_pair: Ints) -> dict[tuple[int, int], Callable[[], JointDensity]]:
        """For each pair that has a joint table, a function that gives its density when it is wanted."""
        sums = self.tally.sums
        surfaces: dict[tuple[int, int], Callable[[], JointDensity]] = {}
        for k, indices in enumerate(self._index_pairs):
            if table_of_pair[k] < 0:
                continue
            if indices in self.rare:
                surfaces[indices] = self._tilted(indices).surfaces(np.zeros(1, np.int64))[0, 1]
                continue
            surfaces[indices] = partial(
                joint_density,
                sums.joint[table_of_pair[k]].copy(),  # copies, so that a result does not hold the whole tally
                float(sums.pair_totals[k, BOTH]),
                sums.binned[list(indices), :, :2].copy(),
                self.tally.paths,
                self.grid,
                self.smoothing,
            )
        return surfaces

    def warnings(self) -> Iterator[str]:
        """What a reader of the curves should know."""
        sums, paths = self.tally.sums, self.tally.paths
        for i, name in enumerate(self.scenario.names):
            if self.certain[i] is not None or (i,) in self.rare:
                continue
            crossed = int(sums.totals[i, CROSSED])
            weight = sums.binned[i, :, WEIGHT]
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
            yield from self._warnings_on_tilting()
        if self._bias:
            yield from self._bias.warnings(self.processes, self.pairs, self.grid.times)

    def _any_by_bonferroni(self, chances: list[Estimate], can_cross: int) -> Estimate:
        """The chance that any process crosses, between Bonferroni's bounds. For two processes they meet."""
        singly = sum(chance.value for chance in chances)
        doubly = sum(pair.both.value for pair in self.pairs)
        low = max(singly - doubly, *(chance.value for chance in chances))
        high = singly - 2 * doubly / can_cross
        errors = [chance.stderr for chance in chances]
        # Both of a pair cross no more often than either does, which bounds that error too.
        errors += [min(pair.both.stderr, *(chances[i].value for i in pair.indices)) for pair in self.pairs]
        return Estimate.bounded((low + high) / 2, Z95 * math.hypot(*errors) + abs(high - low) / 2, 1)

    def _warnings_on_tilting(self) -> Iterator[str]:
        names = {key: " with ".join(f'"{self.scenario.names[i]}"' for i in key) for key in self.rare}
        paths = max(sample.paths for sample in self.rare.values())
        yield (
            f"Rare crossings were estimated by importance sampling, from {paths:,} "
            f"tilted paths each: {first_few(list(names.values())[:3], len(names))}."
        )
        count, key = min((float(effective_count(sample.events)), key) for key, sample in self.rare.items())
        if count < 5 * FEW:
            yield f"The effective sample of {names[key]} is only {count:.0f}, so its error is uncertain."

    def _tilted(self, members: tuple[int, ...]) -> "Summary":
        """The summary of a rare process's or pair's own sample."""
        scenario = self.scenario.model_copy(update={"process": [self.scenario.process[i] for i in members]})
        cusps = tuple(self.cusps[i] for i in members)
        tally = self.rare[members].tally
        return Summary(scenario, (None,) * len(members), cusps, self.grid, tally, self.smoothing)

    @cached_property
    def _bias(self) -> StepBias | None:
        halvings = self.tally.halvings
        return StepBias(halvings, self.stepping) if halvings and self.stepping else None

    @cached_property
    def _replicates(self) -> Replicates:
        return self.tally.replicates

    @cached_property
    def _index_pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.certain)), 2))

    def _cumulative(self, row: int, binned: Floats, chance: Estimate) -> tuple[Floats, Floats]:
        """A cumulative curve at the bins' upper edges, which ends on `chance`, and its errors."""
        if not binned[:, WEIGHT].any():
            return np.zeros(len(binned)), np.full(len(binned), chance.high / Z95)
        is_certain = not chance.stderr
        curve, stderr = cumulative_curve(binned, chance.value, is_certain, float(self.tally.paths))
        if self._replicates.exist and not is_certain:
            stderr = stderr * np.sqrt(self._replicates.of_curve(row, binned, curve, stderr))
        return curve, stderr

    def _process(self, i: int) -> ProcessResult:
        if (i,) in self.rare:
            (result,) = self._tilted((i,)).processes
            return (
                replace(result, jump_share=self.rare[i,].share_by_jump_or_together)
                if self._can_jump(i)
                else result
            )
        grid, paths = self.grid, self.tally.paths
        totals = self.tally.sums.totals[i].tolist()
        binned = self.tally.sums.binned[i]
        certain = self.certain[i]
        if certain is None:
            probability = proportion(totals[CROSSED], paths, self._replicates.of_chances[i])
            density, density_stderr, bandwidth = self._density(self._replicates, i, self.cusps[i])
            resolution = self.stepping.resolution if self.stepping else 0.0
            step_bias = self._bias.of_process(i) if self._bias else None
        else:
            probability = Estimate.exact(certain)
            density, density_stderr = np.zeros((2, len(grid.times)))
            bandwidth = step_bias = None
            resolution = 0.0
        curve, curve_stderr = self._cumulative(i, binned, probability)
        places = np.searchsorted(grid.tops, grid.times)
        cdf, cdf_stderr = curve[places], curve_stderr[places]
        surviving = np.where(cdf < 1 - 0.5 / paths, 1 - cdf, np.nan)
        hazard = density / surviving
        return ProcessResult(
            name=self.scenario.names[i],
            probability=probability,
            jump_share=self._jump_share(i, totals[BY_JUMP], totals[CROSSED]),
            quantiles=quantiles_of(binned, grid.bins.edges, curve, curve_stderr, resolution),
            bandwidth=bandwidth,
            cdf=cdf,
            cdf_stderr=cdf_stderr,
            density=density,
            density_stderr=density_stderr,
            hazard=hazard,
            hazard_stderr=np.hypot(density_stderr, hazard * cdf_stderr) / surviving,
            step_bias=step_bias,
        )

    def _with_sides(self, result: ProcessResult, i: int, corridor: int) -> ProcessResult:
        """The result of a process with two barriers, with the exits through each.

        Each side is smoothed by itself. As a difference of two curves, a rare one would be lost in noise.
        """
        exits = self.tally.exits
        assert exits
        upward, downward = 2 * corridor, 2 * corridor + 1
        if self.certain[i] is None:
            sides = Replicates(exits, self.tally.paths)
            upper, upper_stderr, _ = self._density(sides, upward, self.cusps[i])
            lower, lower_stderr, _ = self._density(sides, downward, self.cusps[i])
        else:
            upper, upper_stderr, lower, lower_stderr = np.zeros((4, len(self.grid.times)))
        crossed = self.tally.sums.totals[i, CROSSED]
        effect = self._replicates.of_exit_share(exits, upward, i)
        return replace(
            result,
            upper_share=proportion(exits.totals[upward, CROSSED], crossed, effect) if crossed else None,
            upper_density=upper,
            upper_density_stderr=upper_stderr,
            lower_density=lower,
            lower_density_stderr=lower_stderr,
        )

    def _jump_share(self, i: int, by_jump: float, crossed: float) -> Estimate | None:
        if not crossed or self.certain[i] is not None:
            return None
        if not self._can_jump(i):
            return Estimate.exact(0.0)
        return proportion(by_jump, crossed, self._replicates.of_jump_shares[i])

    def _can_jump(self, i: int) -> bool:
        process = self.scenario.process[i]
        has_clock = self.scenario.jump_rate or process.own_jump_rate or self.scenario.affine
        return bool(process.jump and has_clock)

    def _density(self, replicates: Replicates, row: int, cusps: Cusps) -> tuple[Floats, Floats, float | None]:
        """The density of a process's crossings, or of one side's exits, with its errors and bandwidth."""
        grid, sums = self.grid, replicates.sums
        binned = sums.binned[row]
        probability = sums.totals[row, CROSSED] / self.tally.paths
        scale = probability / binned[:, WEIGHT].sum() if probability else 0.0
        mass = scale * binned[:, WEIGHT]
        variance = scale**2 * binned[:, SQUARE]
        one_path = 1 / self.tally.paths
        totals = sums.totals[row, [CROSSED, PROPOSALS, SQUARED_PROPOSALS]]
        bandwidth = gamma_bandwidth(*totals) if self.smoothing == "paper" else None
        if bandwidth:
            used = binned[:, WEIGHT] > 0
            centres = grid.bins.edges[:-1][used] + binned[used, FIRST_MOMENT] / binned[used, WEIGHT]
            horizon = grid.warp.horizon
            density, noise = kernel_density(
                grid.times, centres, mass[used], variance[used], bandwidth, horizon
            )
            return density, np.sqrt(noise + unseen_variance(one_path / horizon)), bandwidth
        has_replicates = replicates.exist and probability
        deviations = replicates.deviations(row)[1:] if has_replicates else NO_REPLICATES
        fit = smooth(grid.by_cell(mass), grid.by_cell(variance), grid.warp, one_path, deviations)
        nodes = self._nodes
        at_peak = float(fit.bandwidth[fit.density.argmax()]) if probability else None
        stderr = np.hypot(fit.stderr, cusps.bias(fit, nodes))
        return np.interp(grid.times, nodes, fit.density), np.interp(grid.times, nodes, stderr), at_peak

    @cached_property
    def _nodes(self) -> Floats:
        return self.grid.warp.nodes(CELLS)

    def _rare_pair(self, i: int, j: int) -> PairResult:
        (result,) = self._tilted((i, j)).pairs
        both = result.both
        share = self.rare[i, j].share_by_jump_or_together
        together = Estimate(
            both.value * share.value,
            math.hypot(both.value * share.stderr, both.stderr * share.value),
            both.low * share.low,
            both.high * share.high,
        )
        correlation = correlation_of_chances(
            self.processes[i].probability, self.processes[j].probability, both
        )
        return replace(result, indices=(i, j), together=together, correlation=correlation)

    def _pair(self, k: int, i: int, j: int) -> PairResult:
        if (i, j) in self.rare:
            return self._rare_pair(i, j)
        sums, paths = self.tally.sums, self.tally.paths
        both_count, together_count = sums.pair_totals[k].tolist()
        row = len(self.certain) + k
        certainties = self.certain[i], self.certain[j]
        if 0 in certainties or certainties == (1, 1):
            both = together = Estimate.exact(both_count / paths)
        else:
            both = proportion(both_count, paths, self._replicates.of_chances[row])
            together = proportion(together_count, paths, self._replicates.of_jumps_or_together[row])
        curve, stderr = self._cumulative(row, sums.later[k], both)
        places = np.searchsorted(self.grid.reported, self.grid.times)
        return PairResult(
            indices=(i, j),
            names=(self.scenario.names[i], self.scenario.names[j]),
            both=both,
            together=together,
            correlation=estimate_of(self._correlations[:, k]),
            both_cdf=curve[places],
            both_cdf_stderr=stderr[places],
            step_bias=self._bias.of_pair(k) if self._bias and both.stderr else None,
        )

    @cached_property
    def _correlations(self) -> Floats:
        """The counted default correlation of every pair, as an array of estimates."""
        sums, paths = self.tally.sums, float(self.tally.paths)
        pair_rows = enumerate(self._index_pairs, len(self.certain))
        effects = np.array([self._replicates.of_correlation(i, j, row) for row, (i, j) in pair_rows])
        firsts, seconds = np.transpose(self._index_pairs)
        # Each path has the weight 1, so the sum of the weights and that of their squares are both the count.
        crossed = sums.totals[:, [CROSSED, CROSSED]]
        both = sums.pair_totals[:, [BOTH, BOTH]]
        return sample_correlations(
            Weights(paths, paths, paths), crossed[firsts], crossed[seconds], both, effects
        )


@cache
def compile_summary() -> None:
    """Compile or load the kernels that read a tally."""
    binned = np.ones((1, 2))
    spans = np.ones((SPANS, REPLICATES))
    deviations = replicate_deviations(spans, spans[0], spans[0])
    effects_on_curve(binned, spans, deviations, 1.0, *cumulative_curve(binned, 1.0, True, 1.0))
    smooth(np.ones(CELLS), np.ones(CELLS), TimeWarp(1.0, 1.0), 1.0)
