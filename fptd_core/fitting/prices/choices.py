"""What a user may say about how a price file is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fptd_core.model import InputError, show
from fptd_core.tables import DecimalMark


@dataclass(frozen=True)
class Choices:
    """What the user overrides. Sheets and columns go by name, or by number from 1.

    `tickers` picks among the series of a long file, whose rows each name theirs. `repeated` says which
    row counts where a date has several.
    """

    sheet: str | None = None
    date_column: str | None = None
    price_columns: Sequence[str] = ()
    day_first: bool | None = None
    decimal_mark: DecimalMark | None = None
    tickers: Sequence[str] = ()
    repeated: Literal["first", "last"] | None = None

    def __post_init__(self) -> None:
        for key in ("sheet", "date_column"):
            value = getattr(self, key)
            object.__setattr__(self, key, None if value is None else str(value))
        for key in ("price_columns", "tickers"):
            value = getattr(self, key)
            many = value if isinstance(value, list | tuple) else [] if value is None else [value]
            object.__setattr__(self, key, tuple(dict.fromkeys(map(str, many))))
        for key, valid in (
            ("day_first", (True, False)),
            ("decimal_mark", (".", ",")),
            ("repeated", ("first", "last")),
        ):
            if (value := getattr(self, key)) is not None and value not in valid:
                options = " or ".join(map(show, valid))
                raise InputError(f"{key.replace('_', ' ')} must be {options}, got {show(value)}", (key,))
