"""A note's whole quote, as a product that averages over paths."""

from typing import NamedTuple

from fptd_core.engines import check_jumps, kernel_model
from fptd_core.estimation import Means
from fptd_core.running import PathProduct, thinned

from .quote import NoteQuote
from .terms import Note
from .valuation import NoteTally, NoteValuation
from .variations import Variations

_THINNING = 8  # greeks and sweeps get one path in this many
_SECONDS_PER_NOTE = 2.5e-4  # to set up a batch of one note


class _Tally(NamedTuple):
    own: NoteTally
    without_jumps: NoteTally | None
    variations: Means


class NoteSimulation(PathProduct[_Tally, NoteQuote]):
    """Values a note, the same note without jumps, and the variations that give its greeks and sweeps."""

    def __init__(self, note: Note) -> None:
        check_jumps(kernel_model(note.scenario()))
        self._note = note
        self._own = NoteValuation(note)
        has_jumps = any(asset.jump for asset in note.asset)
        self._without_jumps = NoteValuation(note.without_jumps()) if has_jumps else None
        self._variations = Variations(self._own.paths)
        notes_per_path = 1 + has_jumps + self._variations.notes / _THINNING
        self.seconds_per_path = notes_per_path * self._own.paths.seconds_per_path
        self.seconds_per_batch = _SECONDS_PER_NOTE * self._variations.notes
        self.least_seconds = (1 + has_jumps + self._variations.notes) * self._own.paths.least_seconds
        self.values_per_path = len(note.asset)

    def tally(self, first: int, paths: int) -> _Tally:
        return _Tally(
            own=self._own.tally(first, paths),
            without_jumps=self._without_jumps.tally(first, paths) if self._without_jumps else None,
            variations=self._variations.tally(*thinned(first, paths, _THINNING)),
        )

    def largest_error(self, tally: _Tally) -> float:
        return self._own.price(tally.own).stderr

    def least_error(self, tally: _Tally) -> float:
        return self._own.least_error(tally.own)

    def result(self, tally: _Tally, seconds: float) -> NoteQuote:
        note, own = self._note, tally.own
        price = no_jump_price = self._own.price(own)
        if self._without_jumps and tally.without_jumps:
            no_jump_price = self._without_jumps.price(tally.without_jumps)
        calls = own.last_date.chances()[:-1] if note.autocall else []
        already_hit = [asset.name for asset in note.asset if asset.spot <= note.barrier]
        return NoteQuote(
            note=note,
            paths=own.payments.paths,
            seed=note.run.seed,
            seconds=seconds,
            warnings=tuple(
                f'"{name}" is on or below the barrier, so that has been hit.' for name in already_hit
            ),
            price=price,
            fair_coupon=self._own.fair_coupon(own),
            no_jump_price=no_jump_price,
            hit_probability=own.hit.chance(1),
            loss_probability=own.loss_probability,
            expected_life=self._own.expected_life(own),
            call_probabilities=tuple(calls),
            worst=tuple(own.worst.chances()),
            repayment=own.repayment,
            **self._variations.result(tally.variations, price)._asdict(),
        )
