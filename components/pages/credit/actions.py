"""The actions that replace the page's state, and with it the controls and the table."""

from itertools import count
from typing import Any

import numpy as np

from fptd_core import InputError, Portfolio, match_quote
from fptd_core.finance import MARKET, PORTFOLIO
from fptd_core.finance.credit import Firm
from fptd_core.finance.credit.calibration import Market
from fptd_core.finance.credit.reading import (
    BALANCE_SHEET,
    FirmTable,
    columns_of,
    firm_table_csv,
    is_document,
    read_firm_table,
    read_matrix,
)
from fptd_core.model import as_matrix, average_correlation, bordered, parse_document, restricted
from fptd_core.tables import typed_number

from ...protocol import Form, Reply, Request, Upload, checked, correlation_form, file_reply, unknown_action
from ...runs import RunCache
from ...widgets import box_text
from .controls import column_definitions, controls_of
from .state import MOST_FIRMS, QUOTED_COLUMNS, USUAL_COLUMNS, Assumptions, Draft, Row, State, shown_rows


def opened(data: Any) -> Reply:
    """Show the state that a link holds, or the example if `data` is None."""
    return _shown(State(portfolio=Draft.of(MARKET)) if data is None else checked(State, data).from_link())


def restored(data: Any) -> Reply:
    """Show a state that this page held earlier, after an undo or a redo."""
    return _shown(checked(State, data))


def perform(runs: RunCache, request: Request) -> Reply:
    """Carry out the request's action, and reply with the new state and its controls, or with a file."""
    state = checked(State, request.state)
    draft = state.portfolio
    match request.action, request.argument, request.files:
        case "file", "matrix", [file]:
            names = [str(row.get("name")) for row in FirmTable.typed(draft.firm).rows]
            matrix = read_matrix(file.read(runs), file.title, names)
            return _shown(state.with_portfolio(correlation=matrix))
        case "file", _, [file]:
            return _from_file(state, file, runs)
        case "save-table", _, _:
            unit = draft.market.unit if draft.market else None
            return file_reply("firms.csv", firm_table_csv(FirmTable.typed(draft.firm).rows, unit or None))
        case "shape", ["correlation", _, "matrix"], _:
            return _shown(_with_correlation_matrix(state))
        case "shape", ["correlation", _, _], _:
            return _shown(_with_one_correlation(state))
        case "add", _, _:
            return _shown(_with_firm_added(state))
        case "remove", list(ticked), _:
            return _shown(_with_firms_removed(state, ticked))
        case "paste", [list(row_indices), str(column), str(text)], _ if column in columns_of(draft.firm):
            return _shown(_with_cells_pasted(state, row_indices, column, text))
        case "columns", _, _:
            return _shown(_with_all_columns(state))
        case "example", _, _:
            return _shown(State(portfolio=Draft.of(PORTFOLIO)))
        case "match", _, _ if not draft.market:
            return _match_quote(state)
    raise unknown_action(request)


def forms(data: Any) -> dict[str, Form]:
    """The one part of a state that has another form: the correlation."""
    portfolio = data["portfolio"]
    names = [row.get("name") for row in portfolio["firm"]]
    return correlation_form("portfolio/correlation", portfolio["correlation"], names)


def _shown(state: State, notice: str = "") -> Reply:
    """The reply that puts a state on the page: its controls, and the rows and columns of its table."""
    regions = controls_of(state) | {"firms": state.portfolio.firm}
    columns = column_definitions(state.portfolio.firm)
    return Reply(regions, {"state": state.model_dump(mode="json"), "notice": notice, "columns": columns})


def _from_file(state: State, file: Upload, runs: RunCache) -> Reply:
    """Open a portfolio document, or a table of firms or quotes.

    A table with a bad cell still loads, so that the cell can be mended in place.
    """
    data = file.read(runs)
    if is_document(data, file.name):
        draft = Draft.of(_read_document(data, file.title))
        return _shown(state.model_copy(update={"portfolio": draft}))
    state, table = _read_table(state, data, file.title)
    rows = _rows_with_defaults(table, quoted=state.portfolio.market is not None)
    notes = list(table.notes)
    matrix = _correlation_matrix(state)
    if matrix is not None:
        old_names = [row.get("name") for row in state.portfolio.firm]
        new_names = [row.get("name") for row in rows]
        if set(new_names) <= set(old_names):
            order = [old_names.index(name) for name in new_names]
            state = state.with_portfolio(correlation=restricted(matrix, order))
        else:
            state = _with_one_correlation(state)
            notes.append("the correlation matrix was that of other firms, so its average has taken its place")
    notice = f"{file.title}: {'; '.join(notes)}" if notes else ""
    return _shown(state.with_portfolio(firm=rows), notice)


def _read_document(data: bytes, name: str) -> Portfolio | Market:
    """Read a TOML or JSON file as market quotes if any of its firms has quotes, or else as a portfolio."""
    document = parse_document(data, name)
    firms = document.get("firm") if isinstance(document, dict) else None
    if isinstance(firms, list) and any(isinstance(firm, dict) and "quotes" in firm for firm in firms):
        return Market.from_dict(document)
    return Portfolio.from_dict(document)


def _rows_with_defaults(table: FirmTable, *, quoted: bool) -> list[Row]:
    """A table's rows for the grid, with default values in the usual columns that the file left out."""
    has_balance_sheet = bool(BALANCE_SHEET & columns_of(table.rows).keys())
    columns = QUOTED_COLUMNS if quoted or has_balance_sheet else USUAL_COLUMNS
    defaults = {
        key: field.default
        for key, field in Firm.model_fields.items()
        if key in columns and not field.is_required()
    }
    return shown_rows([defaults | row for row in table.rows])


def _read_table(state: State, data: bytes, name: str) -> tuple[State, FirmTable]:
    """Read a table file. Returns the state with settings that suit the table, and the firms to show.

    A table of quotes replaces the firms. Another table is joined to the quotes on the page, if there are
    some, and it either names only their firms or is too incomplete to stand alone, as a list of ratings is.
    Otherwise it replaces them.
    """
    market = state.portfolio.market
    table = read_firm_table(data, name, partial=True)
    if table.quotes:
        quoted, unit = table.guesses()
        assumed = (market or Assumptions()).model_copy(update={"quoted": quoted or "", "unit": unit or ""})
        defaults = {} if market else MARKET.model_dump(include={"jump_rate", "day_count"})
        return state.with_portfolio(market=assumed, **defaults), table
    current = FirmTable.typed(state.portfolio.firm)
    columns = columns_of(table.rows)
    stands_alone = {"assets", "volatility"} <= columns.keys() or "equity_volatility" in columns
    if market and (not stands_alone or _folded_names(table) <= _folded_names(current)):
        joined = current.joined(table)
        return state, joined._replace(notes=(*table.notes, *joined.notes, "it was added to the quotes"))
    if "rating" in columns and not stands_alone:
        raise InputError(f"{name} gives ratings: first open a table of default rates by rating")
    defaults = PORTFOLIO.model_dump(include={"jump_rate", "day_count"}) if market else {}
    return state.with_portfolio(market=None, measure=None, **defaults), read_firm_table(data, name)


def _folded_names(table: FirmTable) -> set[str]:
    """The names of a table's firms, for comparing without regard to case."""
    return {str(row.get("name")).casefold() for row in table.rows}


def _with_cells_pasted(state: State, row_indices: list[Any], first_column: str, text: str) -> State:
    """Paste a spreadsheet's block of cells into the given rows. The table grows if it has too few."""
    lines = text.rstrip("\r\n").splitlines()
    columns = list(columns_of(state.portfolio.firm))
    columns = columns[columns.index(first_column) :]
    size = len(state.portfolio.firm)
    targets = [index for index in row_indices if isinstance(index, int) and 0 <= index < size]
    while len(targets) < len(lines):
        targets.append(len(state.portfolio.firm))
        state = _with_firm_added(state)
    rows = list(state.portfolio.firm)
    for index, line in zip(targets, lines, strict=False):
        cells = [cell.strip() for cell in line.split("\t")]
        rows[index] = rows[index] | dict(zip(columns, cells, strict=False))
    return state.with_portfolio(firm=rows)


def _with_all_columns(state: State) -> State:
    """The state with an empty cell for every column that a firm can have and lacks."""
    columns = set(Firm.model_fields)
    if state.portfolio.market:
        columns = columns - {"barrier", "barrier_growth"}  # calibration finds the barrier
    empty = dict.fromkeys(columns, "")
    return state.with_portfolio(firm=[empty | row for row in state.portfolio.firm])


def _correlation_matrix(state: State) -> np.ndarray | None:
    """The typed correlations, if they form a finite matrix with a row for each firm; otherwise None."""
    try:
        matrix = np.array(state.portfolio.correlation, dtype=float)
    except (ValueError, TypeError, OverflowError):
        return None
    size = len(state.portfolio.firm)
    return matrix if matrix.shape == (size, size) and np.isfinite(matrix).all() else None


def _with_one_correlation(state: State) -> State:
    """The state with its correlation matrix replaced by the average, or by 0 if it is unreadable."""
    matrix = _correlation_matrix(state)
    return state.with_portfolio(correlation=0.0 if matrix is None else average_correlation(matrix))


def _with_correlation_matrix(state: State) -> State:
    """The state with its correlation written out as a matrix. Text that is no correlation counts as 0."""
    typed = state.portfolio.correlation
    correlation = typed if isinstance(typed, int | float) and abs(typed) <= 1 else 0.0
    return state.with_portfolio(correlation=as_matrix(float(correlation), len(state.portfolio.firm)).tolist())


def _with_firm_added(state: State) -> State:
    """The state with a copy of its last firm. In a matrix the copy is uncorrelated, which is always valid."""
    rows = state.portfolio.firm
    if len(rows) == MOST_FIRMS:
        raise InputError(f"this page takes up to {MOST_FIRMS} firms: for more, use `fptd credit`")
    taken = [row.get("name") for row in rows]
    candidates = (f"Firm {number}" for number in count(len(rows) + 1))
    name = next(name for name in candidates if name not in taken)
    matrix = _correlation_matrix(state)
    if matrix is not None:
        state = state.with_portfolio(correlation=bordered(matrix, 1.0))
    last = rows[-1] if rows else {}
    return state.with_portfolio(firm=[*rows, last | {"name": name}])


def _with_firms_removed(state: State, ticked: list[Any]) -> State:
    """The state without the firms whose row indices are in `ticked`."""
    rows = state.portfolio.firm
    kept = [index for index in range(len(rows)) if index not in ticked]
    if not kept:
        raise InputError("a portfolio needs at least one firm")
    if len(kept) == len(rows):
        raise InputError("tick the firms to remove")
    matrix = _correlation_matrix(state)
    if matrix is not None:
        state = state.with_portfolio(correlation=restricted(matrix, kept))
    return state.with_portfolio(firm=[rows[index] for index in kept])


def _match_quote(state: State) -> Reply:
    """Solve for the assets at which a firm has the typed quote, and put them into its row."""
    portfolio = state.portfolio.checked()
    assert isinstance(portfolio, Portfolio)
    quote = state.quote
    name = quote.firm if quote.firm in portfolio.names else portfolio.names[0]
    value = typed_number(quote.value, "bp" if quote.kind == "cds_spread" else "%")
    target: dict[str, Any] = {"maturity": quote.maturity, quote.kind: value}
    solution = match_quote(portfolio, name, **target)
    rows = list(state.portfolio.firm)
    index = FirmTable.typed(rows).row_numbers[portfolio.names.index(name)] - 1
    rows[index] = rows[index] | {"assets": box_text(solution.firm.assets)}
    return _shown(state.with_portfolio(firm=rows), solution.text())
