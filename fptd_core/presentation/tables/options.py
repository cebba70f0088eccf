"""The table of an option's price."""

from fptd_core.finance.options import Quote

from .base import EstimateCell, ResultTable
from .passages import how_sampled

QUOTE_FIGURES = {
    "price": "Price",
    "vanilla": "Vanilla",
    "no_jump_price": "Without jumps",
    "same_variance_price": "Without jumps, same variance",
    "hit_probability": "Chance of a hit",
    "delta": "Delta",
    "gamma": "Gamma",
    "vega": "Vega",
}


def quote_table(quote: Quote) -> ResultTable:
    """An option's price, the prices to compare it with, its chance of a hit, and its greeks."""
    rows = [(label, quote_cell(quote, name)) for name, label in QUOTE_FIGURES.items()]
    if quote.reference:
        rows.insert(1, ("Price by the solver", EstimateCell(quote.reference, digits=5)))
    return ResultTable("Price and greeks", ["Figure", "Value"], rows)


def quote_cell(quote: Quote, name: str) -> EstimateCell:
    """The cell for one of an option's figures, where `name` is a key of `QUOTE_FIGURES`."""
    return EstimateCell(getattr(quote, name), percent=name == "hit_probability", digits=5)


def how_priced(quote: Quote) -> str:
    """A phrase on how an option was priced: by the solver, or by simulation with its paths and seed."""
    return how_sampled(quote.paths, quote.seed, quote.sampling) if quote.paths else "solved without noise"
