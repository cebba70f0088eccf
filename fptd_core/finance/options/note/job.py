"""Pricing a note as a job of chunks. Greeks and sweeps are differences on a share of the same paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fptd_core.engines import REPLICATES, Floats, check_jumps, kernel_model
from fptd_core.estimation import Curve, Estimate, by_replicate, effect_on_mean, replicate_sizes

from .payoffs import NotePaths
from .quote import NoteQuote
from .terms import Note
from .valuation import NoteSums, NoteValuation

_SPOT_BUMP, _VOLATILITY_BUMP = 0.02, 0.015
_BUMP_BIAS = 0.005  # relative
# A difference may rest on the few paths that it turns to a loss. With none seen, the interval reaches three.
_UNSEEN_LOSSES = 1.5
_THINNING = 8
_SWEEP_POINTS = 7
_CHUNK_SECONDS = 0.05


@dataclass(eq=False)
class _Tally:
    own: NoteSums
    plain: NoteSums
    changes: Floats  # (3, differences, replicates): sums of x ≠ 0, x and x²

    def absorb(self, other: "_Tally") -> None:
        self.own.absorb(other.own)
        self.plain.absorb(other.plain)
        self.changes = self.changes + other.changes

    @property
    def paths(self) -> int:
        return self.own.paths


class NoteJob:
    """The differences are each asset's delta, then its vega, then the two sweeps less the note itself."""

    least_chunks, nbytes = 1, 2**20

    def __init__(self, note: Note) -> None:
        check_jumps(kernel_model(note.scenario()))
        self._note, self._own, count = note, NoteValuation(note), len(note.asset)
        self._plain = NoteValuation(note.without_jumps()) if any(asset.jump for asset in note.asset) else None
        self._correlations = np.linspace(
            max(-0.5, -0.9 / max(count - 1, 1)), 0.98, _SWEEP_POINTS * (count > 1)
        ).round(2)
        highest = max(min(asset.spot for asset in note.asset), note.barrier)
        self._barriers = np.linspace(min(0.35, 0.7 * note.barrier), min(highest, 2), _SWEEP_POINTS).round(6)
        per_path = self._own.paths.seconds_per_path * (2 + (4 * count + 2 * _SWEEP_POINTS) / _THINNING)
        self._chunk_paths = _THINNING * max(int(_CHUNK_SECONDS / per_path / _THINNING), 16)
        self.chunks, self.expected_seconds = (
            -(-note.run.paths // self._chunk_paths),
            per_path * note.run.paths,
        )

    @cached_property
    def _differences(self) -> list[tuple[NotePaths, NotePaths, float]]:
        """Each is of the first note's value less the second's, over a step."""
        note, found = self._note, []
        for key in ("spot", "volatility"):
            for index, asset in enumerate(note.asset):
                # Less than the way to the barrier, where the price has a corner.
                bump = min(
                    _SPOT_BUMP * asset.spot, max(abs(asset.spot - note.barrier) / 2, 1e-3 * asset.spot)
                )
                step, value = bump if key == "spot" else _VOLATILITY_BUMP, getattr(asset, key)
                ends = min(value + step, 10 if key == "volatility" else np.inf), max(value - step, 0.0)
                high, low = (
                    self._changed(
                        asset=(
                            *note.asset[:index],
                            asset.model_copy(update={key: end}),
                            *note.asset[index + 1 :],
                        )
                    )
                    for end in ends
                )
                found.append((high, low, ends[0] - ends[1]))
        sweeps = [self._changed(correlation=value) for value in self._correlations.tolist()]
        sweeps += [self._changed(barrier=value) for value in self._barriers.tolist()]
        return found + [(each, self._own.paths, 1.0) for each in sweeps]

    def _changed(self, **changes: object) -> NotePaths:
        return NotePaths(self._note.model_copy(update=changes))

    def compile(self) -> None:
        self._own.paths.draw(0, 0)

    def empty_tally(self) -> _Tally:
        differences = 2 * len(self._note.asset) + len(self._correlations) + len(self._barriers)
        return _Tally(self._own.sums(0, 0), self._own.sums(0, 0), np.zeros((3, differences, REPLICATES)))

    def run_chunk(self, index: int) -> _Tally:
        first = index * self._chunk_paths
        paths = min(self._chunk_paths, self._note.run.paths - first)
        # The differences have a run of paths of their own: a part of each chunk would not be even.
        own, start, some = self._own.sums(first, paths), first // _THINNING, -(-paths // _THINNING)
        values = {
            notes: notes.values(start, some)
            for notes in {each for high, low, _ in self._differences for each in (high, low)}
        }
        changes = np.array([(values[high] - values[low]) / step for high, low, step in self._differences])
        replicates = (start + np.arange(some)) % REPLICATES
        sums = np.array([by_replicate(each, replicates) for each in (changes != 0, changes, changes**2)])
        return _Tally(own, self._plain.sums(first, paths) if self._plain else own, sums)

    def share_done(self, tally: _Tally) -> float:
        return tally.paths / self._note.run.paths

    def result(self, tally: _Tally, seconds: float) -> NoteQuote:
        note, own, sums, count = self._note, self._own, tally.own, len(self._note.asset)
        price, some, (changed, total, squares) = (
            own.price(sums),
            -(-sums.paths // _THINNING),
            tally.changes.sum(axis=2),
        )
        means = total / some
        losses = np.array(
            [max(high.usual_loss, low.usual_loss) / step for high, low, step in self._differences]
        )
        variances = np.maximum(squares - some * means**2, 0)
        if own.paths.even:
            variances *= effect_on_mean(tally.changes[1], replicate_sizes(some), variances, changed)
        errors = np.hypot(np.sqrt(variances), _UNSEEN_LOSSES * losses) / some
        greeks = tuple(map(Estimate.normal, means.tolist(), np.hypot(errors, _BUMP_BIAS * means).tolist()))

        def sweep(at: Floats, part: slice, here: object) -> Curve:
            prices = {
                x: Estimate.normal(price.value + mean, float(np.hypot(price.stderr, error)))
                for x, mean, error in zip(at.tolist(), means[part], errors[part], strict=True)
            }
            prices |= {here: price} if isinstance(here, float) and len(at) else {}
            return Curve.of(np.array(sorted(prices)), [prices[x] for x in sorted(prices)])

        calls = sums.last_date[: -1 if note.autocall else 0]
        past = (asset.name for asset in note.asset if asset.spot <= note.barrier)
        return NoteQuote(
            note=note,
            paths=sums.paths,
            seed=note.run.seed,
            seconds=seconds,
            warnings=tuple(f'"{name}" is on or below the barrier, so that has been hit.' for name in past),
            price=price,
            fair_coupon=own.fair_coupon(sums),
            no_jump_price=self._plain.price(tally.plain) if self._plain else price,
            hit_probability=own.chance(sums, sums.hits),
            loss_probability=own.chance(sums, sums.repaid[:-1].sum(axis=0)),
            expected_life=own.expected_life(sums),
            call_probabilities=tuple(own.chance(sums, called) for called in calls),
            worst=tuple(own.chance(sums, each) for each in sums.worst),
            delta=greeks[:count],
            vega=greeks[count : 2 * count],
            by_correlation=sweep(self._correlations, slice(2 * count, -_SWEEP_POINTS), note.correlation),
            by_barrier=sweep(self._barriers, slice(-_SWEEP_POINTS, None), note.barrier),
            repayment=own.repayments(sums),
        )
