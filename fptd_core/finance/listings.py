"""The tables of an assessment and of a quote."""

from ..estimation.estimate import Estimate
from ..estimation.listing import Entry, Listing
from .credit.assessment import Assessment
from .options.quote import Quote

BASIS_POINTS = 1e4
FIRM_FIGURES = {
    "probability": "Default probability",
    "cds_spread": "CDS spread (bp)",
    "zero_spread": "Zero-coupon spread (bp)",
    "hazard": "Hazard rate",
}
QUOTE_FIGURES = {
    "price": "Price",
    "vanilla": "Vanilla",
    "no_jump_price": "Without jumps",
    "hit_probability": "Chance of a hit",
    "delta": "Delta",
    "gamma": "Gamma",
    "vega": "Vega",
}
TOO_FEW = "too few paths"


def quote_listing(quote: Quote) -> Listing:
    """The price and what goes with it."""
    rows = [(label, quote_entry(quote, name)) for name, label in QUOTE_FIGURES.items()]
    return Listing("Price and greeks", ["Figure", "Value"], rows)


def quote_entry(quote: Quote, name: str) -> Entry:
    """One of `QUOTE_FIGURES`."""
    return Entry(getattr(quote, name), percent=name == "hit_probability", digits=5)


def firm_listing(found: Assessment, figure: str) -> Listing:
    """One of `FIRM_FIGURES` by maturity: each firm, and below it the firm without its jumps."""

    def entry(estimate: Estimate | None) -> Entry:
        if figure.endswith("spread"):
            return Entry(estimate and estimate.scaled(BASIS_POINTS), digits=4, least=0.001)
        return Entry(estimate, percent=True, digits=4)

    rows: list[list[str | Entry]] = []
    for firm, inputs in zip(found.firms, found.portfolio.firm, strict=True):
        jumps = (inputs.jump_mean or inputs.jump_std) and (inputs.own_jump_rate or found.portfolio.jump_rate)
        named = [(firm.name, firm.curves), (f"{firm.name}, no jumps", firm.no_jumps)][: 2 if jumps else 1]
        rows += [
            [name, *(entry(getattr(c, figure).at(at)) for at in found.maturities.values())]
            for name, c in named
        ]
    return Listing(FIRM_FIGURES[figure], ["Firm", *_years(found)], rows)


def correlation_listing(found: Assessment, most: int | None = None) -> Listing:
    """The default correlation of each pair, or of the first so many, by maturity."""
    names = found.portfolio.names

    def entry(i: int, j: int, at: int) -> str | Entry:
        return TOO_FEW if found.too_few(i, j, at) else Entry(found.correlation(i, j, at), percent=True)

    rows = [
        [f"{names[i]} & {names[j]}", *(entry(i, j, at) for at in found.maturities.values())]
        for i, j in found.pairs[:most]
    ]
    return Listing("Default correlation", ["Pair", *_years(found)], rows)


def curve_listing(found: Assessment) -> Listing:
    """Every curve at every time. Spreads are rates here, not basis points."""
    names, places = found.portfolio.names, range(len(found.times))
    columns: dict[str, list[Estimate | None]] = {}
    for firm in found.firms:
        for suffix, curves in (("", firm.curves), (" without jumps", firm.no_jumps)):
            for figure in FIRM_FIGURES:
                columns[f"{firm.name} {figure}{suffix}"] = list(map(getattr(curves, figure).at, places))
    for i, j in found.pairs:
        columns[f"{names[i]} & {names[j]} correlation"] = [found.correlation(i, j, at) for at in places]
    for k in range(1, len(names) + 1):
        columns[f"{k} or more defaults"] = [found.kth_default(k, at) for at in places]
    rows: list[list[float | Entry]] = [
        [float(found.times[at]), *(Entry(column[at]) for column in columns.values())] for at in places
    ]
    return Listing("Curves", ["years", *columns], rows)


def count_listing(found: Assessment) -> Listing:
    """The number of defaults by the horizon, up to one more than was seen."""
    chances = found.number_of_defaults()
    seen = max(count for count, chance in enumerate(chances) if chance.value)
    rows: list[list[str | Entry]] = [
        [str(k), Entry(chance, True), Entry(found.kth_default(k) if k else Estimate.exact(1), True)]
        for k, chance in enumerate(chances[: seen + 2])
    ]
    return Listing("Number of defaults", ["k", "Exactly k", "k or more (k-th to default)"], rows)


def loss_entries(found: Assessment) -> dict[str, Entry]:
    """The loss by the horizon, as a share of the total exposure."""
    level = f"{100 * found.portfolio.confidence:g}%"
    return {
        "Expected loss": Entry(found.expected_loss, True, 4),
        f"VaR at {level}": Entry(found.value_at_risk, True, 4),
        f"Expected shortfall at {level}": Entry(found.expected_shortfall, True, 4),
    }


def loss_listing(found: Assessment) -> Listing:
    """The same as a table."""
    return Listing("Loss", ["Figure", "Share of exposure"], list(loss_entries(found).items()))


def _years(found: Assessment) -> list[str]:
    return [f"{maturity:g} y" for maturity in found.maturities]
