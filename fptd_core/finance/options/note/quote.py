"""What pricing a note found."""

from dataclasses import dataclass
from typing import Any

from fptd_core.estimation import Curve, Estimate, Presentable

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
    """Prices are per 100 of notional, and chances are risk-neutral."""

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
    vega: tuple[Estimate, ...]  # likewise of each volatility
    by_correlation: Curve
    by_barrier: Curve
    repayment: Curve

    def to_dict(self) -> dict[str, Any]:
        """The quote as strict JSON."""
        assets = [
            {"name": name} | {key: getattr(self, key)[index].to_dict() for key in ("worst", "delta", "vega")}
            for index, name in enumerate(self.note.names)
        ]
        return {
            "version": _FORMAT_VERSION,
            **{name: getattr(self, name) for name in ("paths", "seed", "seconds")},
            "sampling": self.note.run.sampling,
            "warnings": list(self.warnings),
            **{name: getattr(self, name).to_dict() for name in (*NOTE_FIGURES, *NOTE_CURVES)},
            "call_probabilities": [chance.to_dict() for chance in self.call_probabilities],
            "assets": assets,
        }
