"""The tables of a note's price."""

from fptd_core.finance.options.note import NoteQuote

from .base import EstimateCell, ResultTable

NOTE_LABELS = {
    "price": "Price",
    "fair_coupon": "Fair coupon",
    "no_jump_price": "Without jumps",
    "hit_probability": "Chance of a hit",
    "loss_probability": "Chance of a loss",
    "expected_life": "Expected life, years",
}


def note_cell(quote: NoteQuote, name: str) -> EstimateCell:
    """One of `NOTE_LABELS`."""
    return EstimateCell(getattr(quote, name), percent=name.endswith(("probability", "coupon")), digits=5)


def note_tables(quote: NoteQuote) -> list[ResultTable]:
    """The note's figures, each asset's, and with an autocall each date's."""
    figures = [(label, note_cell(quote, name)) for name, label in NOTE_LABELS.items()]
    assets = [
        (name, EstimateCell(worst, True), EstimateCell(delta.scaled(0.01)), EstimateCell(vega.scaled(0.01)))
        for name, worst, delta, vega in zip(
            quote.note.names, quote.worst, quote.delta, quote.vega, strict=True
        )
    ]
    dates = zip(quote.note.dates, quote.call_probabilities, strict=False)
    calls = [(f"{date:.4g} y", EstimateCell(chance, True)) for date, chance in dates]
    return [
        ResultTable("Per 100 of notional", ["Figure", "Value"], figures),
        ResultTable("Each asset", ["Asset", "Is the worst", "Delta, a point", "Vega, a point"], assets),
        *([ResultTable("Early calls", ["Date", "Chance of a call"], calls)] if calls else []),
    ]
