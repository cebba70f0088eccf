"""The Credit page's report and exports."""

from fptd_core import Assessment, Calibration
from fptd_core.finance.credit import credit_run
from fptd_core.presentation import figures, tables

from ...export import Picture, Report, rebuilt
from ...protocol import Request, checked
from ...runs import DocumentSpec, RunCache
from .results import FIT_PLOTS, PLOTS, calibrated, fit_figures, focus_of, later_figures
from .state import State

_MOST_PAIRS = 190  # all those of twenty firms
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
    """The answer first, then what it rests on, and then the detail."""
    state, theme = checked(State, request.state), request.theme
    portfolio, fitted = calibrated(runs, state.portfolio.checked(), request.slice)
    found = runs.finished(DocumentSpec("credit", portfolio, credit_run)).result
    focus, shown = focus_of(found, state.view), tables.credit_tables(found, _MOST_PAIRS)
    drawn = {
        "single-name": figures.single_name_figure(found, state.figure, theme, focus=focus),
        "heat-map": figures.heat_map(found, theme, focus),
        **later_figures(found, theme, focus),
        **(fit_figures(fitted, theme, focus) if fitted else {}),
    }
    grounds = [tables.assumption_table(fitted), tables.curve_fit_table(fitted)] if fitted else []
    return Report(
        noun="portfolio",
        title="Default probabilities and correlations",
        how=tables.how_sampled(found.paths, found.seed, found.portfolio.run.sampling),
        inputs=portfolio,
        python=_PYTHON.format(portfolio=rebuilt(portfolio)),
        curves=tables.curve_table(found, _MOST_PAIRS).numbers(),
        tables=list(
            map(tables.TableData.of, [*shown[:3], tables.terms_table(portfolio), *grounds, *shown[3:]])
        ),
        pictures=[Picture(*(PLOTS | FIT_PLOTS)[name], figure) for name, figure in drawn.items()],
        warnings=[*(fitted.warnings if fitted else ()), *found.warnings],
        answer=_answer(found, fitted),
    )


def _answer(found: Assessment, fitted: Calibration | None) -> str:
    first = tables.cell_text(tables.EstimateCell(found.kth_default(1), percent=True))
    losses = ", ".join(
        f"{title} {tables.cell_text(cell)}" for title, cell in tables.loss_cells(found).items()
    )
    fit = f" The model gives the quotes back within {fitted.largest_miss:.2%}." if fitted else ""
    return (
        f"Within {found.portfolio.horizon:g} y, the chance that any of "
        f"the {len(found.firms)} firms defaults is "
        f"{first}. As shares of the exposure: {losses}.{fit} {tables.measure_text(found.portfolio)}"
    )
