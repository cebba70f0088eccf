"""The tables of a portfolio's assessment."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from fptd_core.estimation import Estimate, estimate_of
from fptd_core.finance.credit import Assessment, Portfolio, loss_shares

from .base import EstimateCell, ResultTable, Row, title_for_pairs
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
_NEGLIGIBLE_SHARE = 1e-10  # of a single firm's chance, or of a loss
_NEGLIGIBLE_SPREAD = 0.001  # in basis points
_MODELS = ("This model", "Gaussian copula")
_MEASURES = {
    "risk-neutral": "The figures are risk-neutral: they price, and overstate how often firms really default.",
    "real-world": "The figures are real-world: spreads are expected losses, with no premium for risk.",
    None: "Spreads are market prices only if the drifts and jump rates are risk-neutral.",
}
TOO_FEW = "too few paths"


def firm_table(assessment: Assessment, figure: str, firms: Sequence[int] | None = None) -> ResultTable:
    """One of `FIRM_FIGURES` by maturity, for each firm and, below it, for that firm without its jumps.

    `firms` are the indices of those to show; by default all.
    """
    portfolio = assessment.portfolio
    to_cell = _spread_cell if figure.endswith("spread") else _share_cell

    rows: list[Row] = []
    for index in _firm_indices(assessment, firms):
        firm = assessment.firms[index]
        variants = {firm.name: firm.curves}
        inputs = portfolio.firm[index]
        if inputs.jumps and (inputs.own_jump_rate or portfolio.jump_rate):
            variants[f"{firm.name}, no jumps"] = firm.no_jumps
        for name, curves in variants.items():
            curve = getattr(curves, figure)
            rows.append([name, *(to_cell(curve.at(at)) for at in assessment.maturities.values())])
    return ResultTable(FIRM_FIGURES[figure], ["Firm", *_maturity_headings(assessment)], rows)


def pair_table(
    assessment: Assessment, figure: str, most: int | None = None, focus: Focus | None = None
) -> ResultTable:
    """One of `PAIR_FIGURES` by maturity, for every pair of firms or for the first `most` of the focus."""
    names = assessment.portfolio.names
    focus = focus or Focus.of(assessment)
    pairs = focus.pairs(assessment, most)
    joining_word = "&"
    if figure == "conditional":
        pairs = [ordered for i, j in pairs for ordered in ((i, j), (j, i))]
        joining_word = "given"
    estimate = getattr(assessment, figure)

    def cell(i: int, j: int, at: int) -> str | EstimateCell:
        return TOO_FEW if assessment.too_few(i, j, at) else EstimateCell(estimate(i, j, at), percent=True)

    rows = [
        [f"{names[i]} {joining_word} {names[j]}", *(cell(i, j, at) for at in assessment.maturities.values())]
        for i, j in pairs
    ]
    title = title_for_pairs(PAIR_FIGURES[figure], len(assessment.pairs), most)
    return ResultTable(title, ["Pair", *_maturity_headings(assessment)], rows)


def contribution_table(assessment: Assessment, firms: Sequence[int] | None = None) -> ResultTable:
    """Each firm's contribution to the expected loss and to the expected shortfall.

    `firms` are the indices of those to show; by default all.
    """
    losses_given_default = loss_shares(assessment.portfolio)
    rows: list[Row] = []
    for index in _firm_indices(assessment, firms):
        firm = assessment.firms[index]
        default_chance = firm.curves.probability.at(-1)
        expected_loss = default_chance.scaled(float(losses_given_default[index])) if default_chance else None
        shortfall = assessment.shortfall_contributions[index]
        rows.append([firm.name, _share_cell(expected_loss), _share_cell(shortfall)])
    headings = ["Firm", "Expected loss", "Expected shortfall"]
    return ResultTable("Contributions, as shares of exposure", headings, rows)


def curve_table(assessment: Assessment, most_pairs: int | None = None) -> ResultTable:
    """Every curve of an assessment, with a row for each time. Spreads are rates here, not basis points."""
    names = assessment.portfolio.names
    time_indices = range(len(assessment.times))
    columns: dict[str, list[Estimate | None]] = {}
    for firm in assessment.firms:
        for suffix, curves in (("", firm.curves), (" without jumps", firm.no_jumps)):
            for figure in FIRM_FIGURES:
                curve = getattr(curves, figure)
                columns[f"{firm.name} {figure}{suffix}"] = [curve.at(at) for at in time_indices]
    for i, j in Focus.of(assessment).pairs(assessment, most_pairs):
        correlations = assessment.pair_curves(i, j).correlation
        columns[f"{names[i]} & {names[j]} correlation"] = list(map(estimate_of, correlations.T))
    for k in range(1, len(names) + 1):
        columns[f"{k} or more defaults"] = [assessment.kth_default(k, at) for at in time_indices]
    rows: list[Row] = [
        [float(time), *(EstimateCell(column[at]) for column in columns.values())]
        for at, time in enumerate(assessment.times)
    ]
    return ResultTable("Curves", ["years", *columns], rows)


def count_table(assessment: Assessment) -> ResultTable:
    """The distribution of the number of defaults by the horizon.

    It ends one row after the last count whose chance is more than twice its standard error.
    """
    chances = assessment.number_of_defaults()
    last_known = max((k for k, chance in enumerate(chances) if chance.value > 2 * chance.stderr), default=0)
    rows: list[Row] = []
    for k, exactly in enumerate(chances[: last_known + 2]):
        at_least = assessment.kth_default(k) if k > 0 else Estimate.exact(1)
        rows.append([str(k), EstimateCell(exactly, percent=True), EstimateCell(at_least, percent=True)])
    return ResultTable("Number of defaults", ["k", "Exactly k", "k or more (k-th to default)"], rows)


def loss_cells(assessment: Assessment) -> dict[str, EstimateCell]:
    """Expected loss, value at risk and expected shortfall by label, as shares of the total exposure."""
    level = f"{100 * assessment.portfolio.confidence:g}%"
    return {
        "Expected loss": _share_cell(assessment.expected_loss),
        f"VaR at {level}": EstimateCell(assessment.value_at_risk, percent=True, digits=4),
        f"Expected shortfall at {level}": EstimateCell(assessment.expected_shortfall, percent=True, digits=4),
    }


def loss_table(assessment: Assessment) -> ResultTable:
    """A table of the expected loss, the value at risk and the expected shortfall by the horizon."""
    return ResultTable("Loss", ["Figure", "Share of exposure"], list(loss_cells(assessment).items()))


def basket_table(assessment: Assessment) -> ResultTable:
    """The par spreads of k-th-to-default baskets to the horizon, beside those of the Gaussian copula."""
    spreads = zip(assessment.products.basket_spreads, assessment.copula.basket_spreads, strict=True)
    rows = [
        (str(k), _spread_cell(model), _spread_cell(copula)) for k, (model, copula) in enumerate(spreads, 1)
    ]
    return ResultTable("k-th-to-default spread (bp)", ["k", *_MODELS], rows)


def tranche_table(assessment: Assessment) -> ResultTable:
    """Each tranche's expected loss by the horizon, beside that of the Gaussian copula."""
    names = [f"{100 * low:g}–{100 * high:g}%" for low, high in pairwise(assessment.portfolio.tranches)]
    losses = zip(names, assessment.products.tranche_losses, assessment.copula.tranche_losses, strict=True)
    rows = [(name, _share_cell(model), _share_cell(copula)) for name, model, copula in losses]
    return ResultTable("Expected loss of a tranche", ["Tranche", *_MODELS], rows)


def terms_table(portfolio: Portfolio) -> ResultTable:
    """The inputs that all of a portfolio's firms share."""
    correlation = "a matrix" if isinstance(portfolio.correlation, tuple) else portfolio.correlation
    rows: list[Row] = [
        ["Firms", len(portfolio.firm)],
        ["Total exposure", f"{sum(firm.exposure for firm in portfolio.firm):,.12g}"],
        ["Horizon, years", portfolio.horizon],
        ["Interest rate", f"{100 * portfolio.rate:g}%"],
        ["Day count of premiums", portfolio.day_count],
        ["Asset correlation", correlation],
        ["Shared jumps a year", portfolio.jump_rate],
    ]
    return ResultTable("Inputs", ["Input", "Value"], rows)


def measure_text(portfolio: Portfolio) -> str:
    """A sentence on whether a portfolio's figures are risk-neutral or real-world."""
    return _MEASURES[portfolio.measure]


def credit_tables(assessment: Assessment, most_pairs: int | None = None) -> list[ResultTable]:
    """The tables that a printed assessment shows. The long `curve_table` is not among them."""
    tables = [
        loss_table(assessment),
        basket_table(assessment),
        tranche_table(assessment),
        contribution_table(assessment),
    ]
    tables += [firm_table(assessment, figure) for figure in FIRM_FIGURES]
    if assessment.pairs:
        tables += [pair_table(assessment, figure, most_pairs) for figure in PAIR_FIGURES]
    tables.append(count_table(assessment))
    return tables


def _share_cell(share: Estimate | None) -> EstimateCell:
    """A cell that shows a chance, a hazard rate or a share of the exposure in percent."""
    return EstimateCell(share, percent=True, digits=4, least=_NEGLIGIBLE_SHARE)


def _spread_cell(spread: Estimate | None) -> EstimateCell:
    """A cell that shows a spread in basis points."""
    in_basis_points = spread.scaled(BASIS_POINTS) if spread else None
    return EstimateCell(in_basis_points, digits=4, least=_NEGLIGIBLE_SPREAD)


def _firm_indices(assessment: Assessment, firms: Sequence[int] | None) -> Iterable[int]:
    return range(len(assessment.firms)) if firms is None else firms


def _maturity_headings(assessment: Assessment) -> list[str]:
    return [f"{maturity:g} y" for maturity in assessment.maturities]
