"""A matrix of correlations from a table."""

from collections.abc import Sequence

from fptd_core.model import InputError, first_few, show
from fptd_core.tables import Cell, decimal_mark, parse_number, read_sheets


def read_matrix(data: bytes, name: str, firms: Sequence[str]) -> list[list[float]]:
    """The square of numbers in a table, or one triangle of it.

    Names above it or beside it decide the order, and pick the firms out of a larger matrix.
    """
    sheet = read_sheets(data, name)[0]
    mark = decimal_mark((cell for row in sheet.rows for cell in row), sheet.usual_mark)
    known = {_key(firm) for firm in firms}

    def is_entry(cell: Cell) -> bool:
        value = parse_number(cell, mark)
        return value is not None and (abs(value) <= 1 or _key(cell) not in known)

    def is_header(row: list[Cell]) -> bool:
        cells = [cell for cell in row[1:] if cell != ""]
        counts = len(cells) > 1 and cells[-1] in {
            str(len(cells) - 1),
            str(len(cells)),
            len(cells) - 1,
            len(cells),
        }
        return known <= set(map(_key, row)) or not any(map(is_entry, row)) or (counts and not row[0])

    filled = {number: row for number, row in enumerate(sheet.rows, 1) if any(cell != "" for cell in row)}
    body = [number for number, row in filled.items() if not is_header(row)]
    size = len(body)
    width = max((place + 1 for n in body for place, cell in enumerate(filled[n]) if cell != ""), default=0)
    left = width - size
    too_small = InputError(
        f"{name} must hold a row and a column for each of the {len(firms)} firms", ("correlation",)
    )
    if not body or left < 0:
        raise too_small
    above = [row for number, row in filled.items() if number < body[0]]
    headings = [cell for cell in above[-1] if cell != ""][-size:] if above else []
    labels = [filled[number][left - 1] for number in body] if left else []
    named = [list(map(_key, names)) for names in (labels, headings) if len(names) == size]
    if left > 1 and not any(known & set(names) for names in named):
        raise too_small
    by_name = [names for names in named if known & set(names)]
    if by_name:
        rows, columns = (_places(firms, names, name) for names in (by_name[0], by_name[-1]))
    elif labels and not all(parse_number(label, mark) is not None for label in labels):
        rows = columns = _places(firms, named[0], name)
    elif size == len(firms):
        rows = columns = list(range(size))
    else:
        raise too_small

    def entry(i: int, j: int) -> float:
        number, place = body[rows[i]], left + columns[j]
        if filled[number][place] == "":  # in the other triangle
            number, place = body[rows[j]], left + columns[i]
        if (value := parse_number(cell := filled[number][place], mark)) is None:
            raise InputError(f"{name}, row {number}, column {place + 1}: must be a number, got {show(cell)}")
        return value

    return [[entry(i, j) for j in range(len(firms))] for i in range(len(firms))]


def _key(name: Cell) -> str:
    return " ".join((f"{name:.15g}" if isinstance(name, float) else str(name)).casefold().split())


def _places(firms: Sequence[str], names: Sequence[str], file: str) -> list[int]:
    if strangers := [show(firm) for firm in firms if _key(firm) not in names]:
        missing = first_few(strangers[:5], len(strangers))
        raise InputError(f"{file} has no row for the firm {missing}", ("correlation",))
    return [names.index(_key(firm)) for firm in firms]
