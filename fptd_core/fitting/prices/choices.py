"""What a user may say about how a price file is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fptd_core.model import InputError, show
from fptd_core.tables import DecimalMark

_VALID_VALUES = {"day_first": (True, False), "decimal_mark": (".", ","), "repeated": ("first", "last")}


@dataclass(frozen=True)
class Choices:
    """The user's choices about how to read a price file. Whatever is left unset is worked out from the file.

    Sheets and columns go by name, or by number from 1. `tickers` picks among the series of a file in long
    format, where each row names its series. `repeated` says which row counts where a date has several.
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
            object.__setattr__(self, key, _as_names(getattr(self, key)))
        for key, valid in _VALID_VALUES.items():
            value = getattr(self, key)
            if value is not None and value not in valid:
                options = " or ".join(map(show, valid))
                raise InputError(f"{key.replace('_', ' ')} must be {options}, got {show(value)}", (key,))


def _as_names(value: object) -> tuple[str, ...]:
    """None, one name or number, or a list of them, as a tuple of distinct texts."""
    if value is None:
        return ()
    if isinstance(value, list | tuple):
        return tuple(dict.fromkeys(map(str, value)))
    return (str(value),)
