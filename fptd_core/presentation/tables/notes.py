"""The tables of a worst-of note's price."""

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
    """The cell for one of a note's figures, where `name` is a key of `NOTE_LABELS`."""
    return EstimateCell(getattr(quote, name), percent=name.endswith(("probability", "coupon")), digits=5)


def note_tables(quote: NoteQuote) -> list[ResultTable]:
    """The tables of a note: its price, its assets and, if it can be called early, the chance on each date."""
    figures = [(label, note_cell(quote, name)) for name, label in NOTE_LABELS.items()]
    tables = [ResultTable("Per 100 of notional", ["Figure", "Value"], figures), _asset_table(quote)]
    chances = zip(quote.note.dates, quote.call_probabilities, strict=False)
    calls = [(f"{date:.4g} y", EstimateCell(chance, percent=True)) for date, chance in chances]
    if calls:
        tables.append(ResultTable("Early calls", ["Date", "Chance of a call"], calls))
    return tables


def _asset_table(quote: NoteQuote) -> ResultTable:
    """Each asset's chance of being the worst, and its delta and vega for a move of one percentage point."""
    assets = zip(quote.note.names, quote.worst, quote.delta, quote.vega, strict=True)
    rows = [
        (
            name,
            EstimateCell(worst, percent=True),
            EstimateCell(delta.scaled(0.01)),
            EstimateCell(vega.scaled(0.01)),
        )
        for name, worst, delta, vega in assets
    ]
    return ResultTable("Each asset", ["Asset", "Is the worst", "Delta, a point", "Vega, a point"], rows)
