"""Reading and writing tables as spreadsheets and vendors save them, and the numbers in their cells."""

from .numbers import DecimalMark, decimal_mark, has_unit, parse_number, typed_number
from .parser_seats import share_parser_seats
from .reading import Cell, Sheet, read_sheets
from .writing import as_csv, unguarded
