"""The tables of a portfolio's assessment."""

from collections.abc import Sequence
from itertools import pairwise

from fptd_core.estimation import Estimate, estimate_of
from fptd_core.finance.credit import Assessment, Portfolio, loss_shares

from .base import EstimateCell, ResultTable, title_for_pairs
from .focus import Focus

BASIS_POINTS = 1e4
FIRM_FIGURES = {
    "probability": "Default probability",
    "cds_spread": "CDS spread (bp)",
    "zero_spread": "Zero-coupon spread (bp)",
    "hazard": "Hazard rate",
}
PAIR_FIGURES = {
    "correlation": "Default correlation",
    "both": "Joint default probability",
    "conditional": "Default probability given another's default",
}
_NEGLIGIBLE = 1e-10  # a single firm's chance, or a loss
_MODELS = "This model", "Gaussian copula"
_MEASURES = {
    "risk-neutral": "The figures are risk-neutral: they price, and overstate how often firms really default.",
    "real-world": "The figures are real-world: spreads are expected losses, with no premium for risk.",
    None: "Spreads are market prices only if the drifts and jump rates are risk-neutral.",
}
TOO_FEW = "too few paths"


def firm_table(found: Assessment, figure: str, firms: Sequence[int] | None = None) -> ResultTable:
    """One of `FIRM_FIGURES` by maturity: each firm, and below it the firm without its jumps."""

    def cell(estimate: Estimate | None) -> EstimateCell:
        if figure.endswith("spread"):
            return EstimateCell(estimate and estimate.scaled(BASIS_POINTS), digits=4, least=0.001)
        return EstimateCell(estimate, percent=True, digits=4, least=_NEGLIGIBLE)

    rows: list[list[str | EstimateCell]] = []
    for index in range(len(found.firms)) if firms is None else firms:
        firm, inputs = found.firms[index], found.portfolio.firm[index]
        jumps = inputs.jumps and (inputs.own_jump_rate or found.portfolio.jump_rate)
        named = [(firm.name, firm.curves), (f"{firm.name}, no jumps", firm.no_jumps)][: 2 if jumps else 1]
        rows += [
            [name, *(cell(getattr(c, figure).at(at)) for at in found.maturities.values())]
            for name, c in named
        ]
    return ResultTable(FIRM_FIGURES[figure], ["Firm", *_years(found)], rows)


def pair_table(
    found: Assessment, figure: str, most: int | None = None, focus: Focus | None = None
) -> ResultTable:
    """One of `PAIR_FIGURES` by maturity, for each pair or for so many."""
    names, pairs = found.portfolio.names, (focus or Focus.of(found)).pairs(found, most)
    title, word = title_for_pairs(PAIR_FIGURES[figure], len(found.pairs), most), "&"
    if figure == "conditional":
        pairs, word = [either for pair in pairs for either in (pair, pair[::-1])], "given"

    def cell(i: int, j: int, at: int) -> str | EstimateCell:
        return TOO_FEW if found.too_few(i, j, at) else EstimateCell(getattr(found, figure)(i, j, at), True)

    rows = [
        [f"{names[i]} {word} {names[j]}", *(cell(i, j, at) for at in found.maturities.values())]
        for i, j in pairs
    ]
    return ResultTable(title, ["Pair", *_years(found)], rows)


def contribution_table(found: Assessment, firms: Sequence[int] | None = None) -> ResultTable:
    """Each firm's part of the expected shortfall, beside its part of the expected loss."""
    losses = loss_shares(found.portfolio)
    rows: list[list[str | EstimateCell]] = []
    for index in range(len(losses)) if firms is None else firms:
        usual = found.firms[index].curves.probability.at(-1)
        parts = usual and usual.scaled(float(losses[index])), found.shortfall_contributions[index]
        rows.append([found.firms[index].name, *(EstimateCell(part, True, 4, _NEGLIGIBLE) for part in parts)])
    return ResultTable(
        "Contributions, as shares of exposure", ["Firm", "Expected loss", "Expected shortfall"], rows
    )


def curve_table(found: Assessment, most_pairs: int | None = None) -> ResultTable:
    """Every curve at every time. Spreads are rates here, not basis points."""
    names, places = found.portfolio.names, range(len(found.times))
    columns: dict[str, list[Estimate | None]] = {}
    for firm in found.firms:
        for suffix, curves in (("", firm.curves), (" without jumps", firm.no_jumps)):
            for figure in FIRM_FIGURES:
                columns[f"{firm.name} {figure}{suffix}"] = list(map(getattr(curves, figure).at, places))
    for i, j in Focus.of(found).pairs(found, most_pairs):
        columns[f"{names[i]} & {names[j]} correlation"] = list(
            map(estimate_of, found.pair_curves(i, j).correlation.T)
        )
    for k in range(1, len(names) + 1):
        columns[f"{k} or more defaults"] = [found.kth_default(k, at) for at in places]
    rows: list[list[float | EstimateCell]] = [
        [float(found.times[at]), *(EstimateCell(column[at]) for column in columns.values())] for at in places
    ]
    return ResultTable("Curves", ["years", *columns], rows)


def count_table(found: Assessment) -> ResultTable:
    """The number of defaults by the horizon, up to one more than is known to half of itself."""
    chances = found.number_of_defaults()
    seen = max((k for k, chance in enumerate(chances) if chance.value > 2 * chance.stderr), default=0)
    rows: list[list[str | EstimateCell]] = [
        [
            str(k),
            EstimateCell(chance, True),
            EstimateCell(found.kth_default(k) if k else Estimate.exact(1), True),
        ]
        for k, chance in enumerate(chances[: seen + 2])
    ]
    return ResultTable("Number of defaults", ["k", "Exactly k", "k or more (k-th to default)"], rows)


def loss_cells(found: Assessment) -> dict[str, EstimateCell]:
    """The loss by the horizon, as a share of the total exposure."""
    level = f"{100 * found.portfolio.confidence:g}%"
    return {
        "Expected loss": EstimateCell(found.expected_loss, True, 4, _NEGLIGIBLE),
        f"VaR at {level}": EstimateCell(found.value_at_risk, True, 4),
        f"Expected shortfall at {level}": EstimateCell(found.expected_shortfall, True, 4),
    }


def loss_table(found: Assessment) -> ResultTable:
    """The same as a table."""
    return ResultTable("Loss", ["Figure", "Share of exposure"], list(loss_cells(found).items()))


def basket_table(found: Assessment) -> ResultTable:
    """Par spreads to the horizon, beside the copula's."""
    spreads = zip(found.products.basket_spreads, found.copula.basket_spreads, strict=True)
    rows: list[list[str | EstimateCell]] = [
        [str(k), *(EstimateCell(each and each.scaled(BASIS_POINTS), digits=4, least=0.001) for each in pair)]
        for k, pair in enumerate(spreads, 1)
    ]
    return ResultTable("k-th-to-default spread (bp)", ["k", *_MODELS], rows)


def tranche_table(found: Assessment) -> ResultTable:
    """Expected losses by the horizon, beside the copula's."""
    losses = zip(
        pairwise(found.portfolio.tranches),
        found.products.tranche_losses,
        found.copula.tranche_losses,
        strict=True,
    )
    rows: list[list[str | EstimateCell]] = [
        [f"{100 * low:g}–{100 * high:g}%", *(EstimateCell(each, True, 4, _NEGLIGIBLE) for each in pair)]
        for (low, high), *pair in losses
    ]
    return ResultTable("Expected loss of a tranche", ["Tranche", *_MODELS], rows)


def terms_table(portfolio: Portfolio) -> ResultTable:
    """The inputs that all firms share."""
    rows: list[list[str | float]] = [
        ["Firms", len(portfolio.firm)],
        ["Total exposure", f"{sum(firm.exposure for firm in portfolio.firm):,.12g}"],
        ["Horizon, years", portfolio.horizon],
        ["Interest rate", f"{100 * portfolio.rate:g}%"],
        ["Day count of premiums", portfolio.day_count],
        [
            "Asset correlation",
            "a matrix" if isinstance(portfolio.correlation, tuple) else portfolio.correlation,
        ],
        ["Shared jumps a year", portfolio.jump_rate],
    ]
    return ResultTable("Inputs", ["Input", "Value"], rows)


def measure_text(portfolio: Portfolio) -> str:
    """Whether the figures are risk-neutral or real-world."""
    return _MEASURES[portfolio.measure]


def credit_tables(found: Assessment, most_pairs: int | None = None) -> list[ResultTable]:
    """All but the curves."""
    pairs = [pair_table(found, name, most_pairs) for name in PAIR_FIGURES if found.pairs]
    return [
        loss_table(found),
        basket_table(found),
        tranche_table(found),
        contribution_table(found),
        *(firm_table(found, name) for name in FIRM_FIGURES),
        *pairs,
        count_table(found),
    ]


def _years(found: Assessment) -> list[str]:
    return [f"{maturity:g} y" for maturity in found.maturities]
