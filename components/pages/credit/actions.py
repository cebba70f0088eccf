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

from ...protocol import Reply, Request, Upload, checked, file_reply, unknown_action
from ...runs import RunCache
from ...widgets import box_text
from .controls import column_definitions, controls_of
from .state import MOST_FIRMS, QUOTED_COLUMNS, USUAL_COLUMNS, Assumed, Draft, State, shown_rows


def opened(data: Any) -> Reply:
    """The controls of a link's state, or of the example."""
    return _shown(State(portfolio=Draft.of(MARKET)) if data is None else checked(State, data).from_link())


def restored(data: Any) -> Reply:
    """The controls of a state that this page has held."""
    return _shown(checked(State, data))


def perform(runs: RunCache, request: Request) -> Reply:
    """The controls of the state after an action."""
    state = checked(State, request.state)
    match request.action, request.argument, request.files:
        case "file", "matrix", [file]:
            names = [str(row.get("name")) for row in FirmTable.typed(state.portfolio.firm).rows]
            return _shown(state.with_portfolio(correlation=read_matrix(file.read(runs), file.title, names)))
        case "file", _, [file]:
            return _from_file(state, file, runs)
        case "save-table", _, _:
            unit = (state.portfolio.market and state.portfolio.market.unit) or None
            return file_reply("firms.csv", firm_table_csv(FirmTable.typed(state.portfolio.firm).rows, unit))
        case "shape", ["correlation", _, shape], _:
            return _shown(_reshaped(state, matrix=shape == "matrix"))
        case "add", _, _:
            return _shown(_with_firm_added(state))
        case "remove", list(ticked), _:
            return _shown(_with_firms_removed(state, ticked))
        case "paste", [list(places), str(column), str(text)], _ if column in columns_of(state.portfolio.firm):
            return _shown(_pasted(state, places, column, text))
        case "columns", _, _:
            more = dict.fromkeys(
                set(Firm.model_fields) - ({"barrier", "barrier_growth"} if state.portfolio.market else set()),
                "",
            )
            return _shown(state.with_portfolio(firm=[more | row for row in state.portfolio.firm]))
        case "example", _, _:
            return _shown(State(portfolio=Draft.of(PORTFOLIO)))
        case "match", _, _ if not state.portfolio.market:
            return _matched(state)
    raise unknown_action(request)


def _shown(state: State, notice: str = "") -> Reply:
    regions = controls_of(state) | {"firms": state.portfolio.firm}
    columns = column_definitions(state.portfolio.firm)
    return Reply(regions, {"state": state.model_dump(mode="json"), "notice": notice, "columns": columns})


def _from_file(state: State, file: Upload, runs: RunCache) -> Reply:
    """A table with a bad cell still loads, so that the cell can be mended in place."""
    data = file.read(runs)
    if is_document(data, file.name):
        found = parse_document(data, file.title)
        firms = found.get("firm") if isinstance(found, dict) else None
        quoted = isinstance(firms, list) and any(
            isinstance(firm, dict) and "quotes" in firm for firm in firms
        )
        book = Market.from_dict(found) if quoted else Portfolio.from_dict(found)
        return _shown(state.model_copy(update={"portfolio": Draft.of(book)}))
    state, table = _with_table(state, data, file.title)
    keys = (
        QUOTED_COLUMNS
        if state.portfolio.market or BALANCE_SHEET & columns_of(table.rows).keys()
        else USUAL_COLUMNS
    )
    usual = {
        key: field.default
        for key, field in Firm.model_fields.items()
        if key in keys and not field.is_required()
    }
    rows, notes = shown_rows([usual | row for row in table.rows]), list(table.notes)
    matrix = _matrix(state)
    before, now = ([row.get("name") for row in each] for each in (state.portfolio.firm, rows))
    if matrix is not None and set(now) <= set(before):
        order = [before.index(name) for name in now]
        state = state.with_portfolio(correlation=restricted(matrix, order))
    elif matrix is not None:
        state = _reshaped(state, matrix=False)
        notes.append("the correlation matrix was that of other firms, so its average has taken its place")
    return _shown(state.with_portfolio(firm=rows), f"{file.title}: {'; '.join(notes)}" if notes else "")


def _with_table(state: State, data: bytes, name: str) -> tuple[State, FirmTable]:
    """A table of firms adds to the quotes if it has only their names, or ratings. Others replace them."""
    market, table = state.portfolio.market, read_firm_table(data, name, partial=True)
    if table.quotes:
        quoted, unit = table.guesses()
        assumed = (market or Assumed()).model_copy(update={"quoted": quoted or "", "unit": unit or ""})
        usual = {} if market else MARKET.model_dump(include={"jump_rate", "day_count"})
        return state.with_portfolio(market=assumed, **usual), table
    quotes, keys = FirmTable.typed(state.portfolio.firm), columns_of(table.rows)
    whole = {"assets", "volatility"} <= keys.keys() or "equity_volatility" in keys
    names = {str(row.get("name")).casefold() for row in quotes.rows}
    if market and (not whole or all(str(row.get("name")).casefold() in names for row in table.rows)):
        joined = quotes.joined(table)
        return state, joined._replace(notes=(*table.notes, *joined.notes, "it was added to the quotes"))
    if "rating" in keys and not whole:
        raise InputError(f"{name} gives ratings: first open a table of default rates by rating")
    usual = PORTFOLIO.model_dump(include={"jump_rate", "day_count"}) if market else {}
    return state.with_portfolio(market=None, measure=None, **usual), read_firm_table(data, name)


def _pasted(state: State, places: list[Any], column: str, text: str) -> State:
    """A spreadsheet's block of cells, into these rows from a column on. The table grows to hold it."""
    block, keys = text.rstrip("\r\n").splitlines(), list(columns_of(state.portfolio.firm))
    keys = keys[keys.index(column) :]
    places = [place for place in places if isinstance(place, int) and 0 <= place < len(state.portfolio.firm)]
    while len(places) < len(block):
        places, state = [*places, len(state.portfolio.firm)], _with_firm_added(state)
    rows = list(state.portfolio.firm)
    for index, line in zip(places, block, strict=False):
        rows[index] = rows[index] | dict(zip(keys, map(str.strip, line.split("\t")), strict=False))
    return state.with_portfolio(firm=rows)


def _matrix(state: State) -> np.ndarray | None:
    """The correlations, if they are a matrix with a row for each row of the table."""
    try:
        matrix = np.array(state.portfolio.correlation, dtype=float)
    except (ValueError, TypeError, OverflowError):
        return None
    return matrix if matrix.shape == (len(state.portfolio.firm),) * 2 and np.isfinite(matrix).all() else None


def _reshaped(state: State, *, matrix: bool) -> State:
    if not matrix:
        typed = _matrix(state)
        return state.with_portfolio(correlation=0.0 if typed is None else average_correlation(typed))
    portfolio = state.portfolio.checked()
    return state.with_portfolio(correlation=as_matrix(portfolio.correlation, len(portfolio.firm)).tolist())


def _with_firm_added(state: State) -> State:
    """A copy of the last firm. In a matrix it starts out uncorrelated, which is always possible."""
    rows, matrix = state.portfolio.firm, _matrix(state)
    if len(rows) == MOST_FIRMS:
        raise InputError(f"this page takes up to {MOST_FIRMS} firms: for more, use `fptd credit`")
    taken = [row.get("name") for row in rows]
    name = next(name for number in count(len(rows) + 1) if (name := f"Firm {number}") not in taken)
    if matrix is not None:
        state = state.with_portfolio(correlation=bordered(matrix, 1.0))
    return state.with_portfolio(firm=[*rows, {**(rows[-1] if rows else {}), "name": name}])


def _with_firms_removed(state: State, ticked: list[Any]) -> State:
    rows, matrix = state.portfolio.firm, _matrix(state)
    kept = [index for index in range(len(rows)) if index not in ticked]
    if not 0 < len(kept) < len(rows):
        raise InputError("tick the firms to remove" if kept else "a portfolio needs at least one firm")
    if matrix is not None:
        state = state.with_portfolio(correlation=restricted(matrix, kept))
    return state.with_portfolio(firm=[rows[index] for index in kept])


def _matched(state: State) -> Reply:
    portfolio, quote = state.portfolio.checked(), state.quote
    assert isinstance(portfolio, Portfolio)
    name = quote.firm if quote.firm in portfolio.names else portfolio.names[0]
    value = typed_number(quote.value, "bp" if quote.kind == "cds_spread" else "%")
    typed: dict[str, Any] = {"maturity": quote.maturity, quote.kind: value}
    found = match_quote(portfolio, name, **typed)
    rows = [
        row | {"assets": box_text(found.firm.assets)} if str(row.get("name")).strip() == name else row
        for row in state.portfolio.firm
    ]
    return _shown(state.with_portfolio(firm=rows), found.text())
