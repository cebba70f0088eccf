"""Reading a matrix of correlations between firms from a CSV file or a workbook."""

from collections.abc import Sequence

from fptd_core.model import InputError, first_few, show
from fptd_core.tables import Cell, DecimalMark, decimal_mark, parse_number, read_sheets


def read_matrix(data: bytes, name: str, firms: Sequence[str]) -> list[list[float]]:
    """Read the firms' correlations from a file that holds a square of numbers, or one triangle of it.

    Names above the square or beside it decide the order, and pick the firms out of a larger matrix. Without
    names it is taken to be in the order of `firms`. Errors call the file `name`.
    """
    sheet = read_sheets(data, name)[0]
    mark = decimal_mark((cell for row in sheet.rows for cell in row), sheet.usual_mark)
    firm_keys = set(map(_key, firms))
    filled = {number: row for number, row in enumerate(sheet.rows, 1) if any(cell != "" for cell in row)}
    body_numbers = [number for number, row in filled.items() if not _is_header(row, firm_keys, mark)]
    body = [filled[number] for number in body_numbers]

    # The square is as wide as it is high, and ends at the last filled column. Labels are to its left.
    width = max((place + 1 for row in body for place, cell in enumerate(row) if cell != ""), default=0)
    label_columns = width - len(body)
    if not body or label_columns < 0:
        raise _wrong_size(name, firms)
    labels = [row[label_columns - 1] for row in body] if label_columns else []
    above = [row for number, row in filled.items() if number < body_numbers[0]]
    headings = [cell for cell in above[-1] if cell != ""][-len(body) :] if above else []

    sides_with_names = [
        side for side in (labels, headings) if len(side) == len(body) and firm_keys & set(map(_key, side))
    ]
    if sides_with_names:  # if only one side has names, the other is in the same order
        rows = _places(firms, sides_with_names[0], name)
        columns = _places(firms, sides_with_names[-1], name)
    elif label_columns > 1:
        raise _wrong_size(name, firms)
    elif any(parse_number(label, mark) is None for label in labels):
        raise _no_row_for(firms, name)  # the labels are names, but of other firms
    elif len(body) == len(firms):
        rows = columns = list(range(len(firms)))
    else:
        raise _wrong_size(name, firms)

    def entry(i: int, j: int) -> float:
        row, column = rows[i], label_columns + columns[j]
        if body[row][column] == "":  # it is in the other triangle
            row, column = rows[j], label_columns + columns[i]
        cell = body[row][column]
        value = parse_number(cell, mark)
        if value is None:
            where = f"{name}, row {body_numbers[row]}, column {column + 1}"
            raise InputError(f"{where}: must be a number, got {show(cell)}")
        return value

    return [[entry(i, j) for j in range(len(firms))] for i in range(len(firms))]


def _is_header(row: list[Cell], firm_keys: set[str], mark: DecimalMark) -> bool:
    """Whether a row holds a title, the firms' names or the columns' numbers, rather than correlations."""
    if firm_keys <= set(map(_key, row)) or not any(_is_entry(cell, firm_keys, mark) for cell in row):
        return True
    # Columns are numbered from 0 or from 1, so the last number is their count or one less.
    cells = [cell for cell in row[1:] if cell != ""]
    last_numbers = (len(cells) - 1, len(cells))
    is_numbered = len(cells) > 1 and cells[-1] in {*last_numbers, *map(str, last_numbers)}
    return is_numbered and not row[0]


def _is_entry(cell: Cell, firm_keys: set[str], mark: DecimalMark) -> bool:
    """Whether a cell is a number of the matrix. One that is too large for it may be a firm's name."""
    value = parse_number(cell, mark)
    return value is not None and (abs(value) <= 1 or _key(cell) not in firm_keys)


def _key(name: Cell) -> str:
    """A name in the form in which names are compared: as text, in lower case, and with single spaces."""
    text = f"{name:.15g}" if isinstance(name, float) else str(name)
    return " ".join(text.casefold().split())


def _places(firms: Sequence[str], names: Sequence[Cell], file: str) -> list[int]:
    """The place of each firm among the names along one side of the matrix."""
    keys = list(map(_key, names))
    if missing := [firm for firm in firms if _key(firm) not in keys]:
        raise _no_row_for(missing, file)
    return [keys.index(_key(firm)) for firm in firms]


def _no_row_for(firms: Sequence[str], file: str) -> InputError:
    names = first_few([show(firm) for firm in firms[:5]], len(firms))
    return InputError(f"{file} has no row for the firm {names}", ("correlation",))


def _wrong_size(file: str, firms: Sequence[str]) -> InputError:
    return InputError(
        f"{file} must hold a row and a column for each of the {len(firms)} firms", ("correlation",)
    )
