"""The Credit page's report and exports."""

from fptd_core import Assessment, Calibration
from fptd_core.finance.credit import credit_run
from fptd_core.presentation import figures, tables

from ...export import Picture, Report, rebuilt
from ...protocol import Request, checked
from ...runs import DocumentSpec, RunCache
from .results import FIT_PLOTS, PLOTS, all_warnings, calibrated, fit_figures, focus_of, later_figures
from .state import State

_MOST_PAIRS = 190  # all the pairs of twenty firms
_PYTHON = """from fptd_core import Portfolio, assess

portfolio = {portfolio}
found = assess(portfolio)
for name in ("expected_loss", "value_at_risk", "expected_shortfall"):
    print(name, getattr(found, name).text(percent=True, digits=4))
print("any default", found.kth_default(1).text(percent=True))
for firm in found.firms:
    print(firm.name, firm.curves.probability.at(-1).text(percent=True, digits=4))
"""


def credit_report(runs: RunCache, request: Request) -> Report:
    """What the Credit page exports. Its tables give the answer, then the assumptions, and then the detail."""
    state = checked(State, request.state)
    theme = request.theme
    portfolio, calibration = calibrated(runs, state.portfolio.checked(), request.slice)
    assessment = runs.finished(DocumentSpec("credit", portfolio, credit_run)).result
    focus = focus_of(assessment, state.view)
    drawn = {
        "single-name": figures.single_name_figure(assessment, state.figure, theme, focus=focus),
        "heat-map": figures.heat_map(assessment, theme, focus),
        **later_figures(assessment, theme, focus),
    }
    assumptions = [tables.terms_table(portfolio)]
    if calibration:
        drawn |= fit_figures(calibration, theme, focus)
        assumptions += [tables.assumption_table(calibration), tables.curve_fit_table(calibration)]
    results = tables.credit_tables(assessment, _MOST_PAIRS)
    summary, detail = results[:3], results[3:]
    return Report(
        noun="portfolio",
        title="Default probabilities and correlations",
        how=tables.how_sampled(assessment.paths, assessment.seed, assessment.portfolio.run.sampling),
        inputs=portfolio,
        python=_PYTHON.format(portfolio=rebuilt(portfolio)),
        curves=tables.curve_table(assessment, _MOST_PAIRS).numbers(),
        tables=[tables.TableData.of(table) for table in (*summary, *assumptions, *detail)],
        pictures=[Picture(*(PLOTS | FIT_PLOTS)[name], figure) for name, figure in drawn.items()],
        warnings=all_warnings(assessment, calibration),
        answer=_answer(assessment, calibration),
    )


def _answer(assessment: Assessment, calibration: Calibration | None) -> str:
    """The sentences that open the report."""
    portfolio = assessment.portfolio
    any_default = tables.cell_text(tables.EstimateCell(assessment.kth_default(1), percent=True))
    loss_cells = tables.loss_cells(assessment)
    losses = ", ".join(f"{title} {tables.cell_text(cell)}" for title, cell in loss_cells.items())
    fit = f" The model gives the quotes back within {calibration.largest_miss:.2%}." if calibration else ""
    return (
        f"Within {portfolio.horizon:g} y, the chance that any of the {len(assessment.firms)} firms defaults "
        f"is {any_default}. As shares of the exposure: {losses}.{fit} {tables.measure_text(portfolio)}"
    )
