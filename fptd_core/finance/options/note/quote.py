"""What pricing a note found."""

from dataclasses import dataclass
from typing import Any

from fptd_core.estimation import Curve, Estimate, json_fields
from fptd_core.presentable import Presentable

from .terms import Note

NOTE_FIGURES = (
    "price",
    "fair_coupon",
    "no_jump_price",
    "hit_probability",
    "loss_probability",
    "expected_life",
)
NOTE_CURVES = ("by_correlation", "by_barrier", "repayment")

_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class NoteQuote(Presentable):
    """A note's price, and what goes with it. Prices are per 100 of notional, and chances are risk-neutral."""

    note: Note
    paths: int
    seed: int
    seconds: float
    warnings: tuple[str, ...]
    price: Estimate
    fair_coupon: Estimate
    no_jump_price: Estimate  # at the same total variances and correlations
    hit_probability: Estimate  # before the note ends
    loss_probability: Estimate  # that it repays less than 100
    expected_life: Estimate
    call_probabilities: tuple[Estimate, ...]  # on each date before maturity
    worst: tuple[Estimate, ...]  # each asset's chance of being the worst at the note's end
    delta: tuple[Estimate, ...]  # per unit of each spot: a hundredth of it per point
    vega: tuple[Estimate, ...]  # per unit of each volatility
    by_correlation: Curve
    by_barrier: Curve
    repayment: Curve

    def to_dict(self) -> dict[str, Any]:
        """The quote as strict JSON."""
        by_asset = zip(self.note.names, self.worst, self.delta, self.vega, strict=True)
        return {
            "version": _FORMAT_VERSION,
            **json_fields(self, "paths", "seed", "seconds"),
            "sampling": self.note.run.sampling,
            **json_fields(self, "warnings", *NOTE_FIGURES, *NOTE_CURVES, "call_probabilities"),
            "assets": [
                {"name": name, "worst": worst.to_dict(), "delta": delta.to_dict(), "vega": vega.to_dict()}
                for name, worst, delta, vega in by_asset
            ],
        }
