"""Reading one cell as a date, however it is written.

pandas is not used, since it would guess the order of day and month row by row.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from fptd_core.model import checkpoint
from fptd_core.tables import Cell

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
# Each month's number, by its names and by their abbreviations to three letters or more.
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_TIME = re.compile(
    r"(?:^|[\sT,]+|(?<=\d{4}):)"  # what parts the time from the date
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?:(?P<am_or_pm>[AP])\.?M\b\.?)?"
    r"\s*(?:[A-Z]{1,5}(?![A-Z/]))?"  # a time zone's abbreviation
    r"\s*(?:(?P<zone_sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"
    r"\s*(?:[A-Z]{3,4}\b|\[?[A-Z]+/[\w/]+\]?|\(.*\))?",  # a time zone's name
    re.IGNORECASE,
)
_DOTTED_TIME = re.compile(r"(?<=\d{4} )(\d\d?)\.(\d\d)(\.\d\d)?$")
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_THREE_NUMBERS = re.compile(r"(\d{1,4})\s*([-/.年\s])\s*(\d{1,2})\s*(?:\2|月)\s*(\d{1,4})[.日z]?")
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)(?:[t\s]?(\d\d)(\d\d)(\d\d)?z?)?")  # 20240131, 20240131T0930
_YEAR_MONTH = re.compile(r"(?P<year>\d{4})[-/m](?P<month>\d\d?)")
_MONTH_YEAR = re.compile(r"(?P<month>\d\d?)[-/](?P<year>\d{4})")
_QUARTER = re.compile(r"(?P<year>\d{4})[-\s]?q(?P<quarter>[1-4])")
_WORDS = re.compile(r"\d+(?:st|nd|rd|th|er)?|[a-z]+")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?", re.ASCII)
_SIX_DIGITS = re.compile(r"(\d\d)(0[1-9]|1[0-2])(\d\d)", re.ASCII)  # yymmdd or ddmmyy
_EXCEL_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = datetime.fromisoformat("1970-01-01")
_LEAST_UNIX_SECONDS = 2.3e7  # a smaller number may be yyyymmdd
_MOST_UNIX_SECONDS = 5e9
_UNIX_TICKS_PER_SECOND = (1, 1e3, 1e6, 1e9)
_MOST_CHARACTERS = 80
SECONDS_PER_DAY = 86_400


class DateParts(NamedTuple):
    """A date and time, taken apart into numbers that may not yet make a valid date.

    If `separator` is set, the first three numbers are in the order in which they were written, and it is
    still open which is the year, the month and the day.
    """

    year: int
    month: int
    day: int
    seconds: int = 0  # since midnight
    offset: int = 0  # of the time zone, in seconds
    separator: str = ""


def parse_date(cell: Cell, allow_numbers: bool = False) -> DateParts | None:
    """The parts of the date in a cell, or None if it holds no date.

    With `allow_numbers`, a plain number may be Excel's serial day, Unix time, a year, or a year and month.
    """
    checkpoint()
    if isinstance(cell, date):
        return _from_date(cell)
    text = as_text(cell).lstrip("'")
    if not 4 <= len(text) <= _MOST_CHARACTERS:
        return None
    if iso := _ISO.fullmatch(text):  # the commonest format, and several times faster this way
        return DateParts(int(iso[1]), int(iso[2]), int(iso[3]))
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
        text = re.sub("[‐-―−]", "-", text)
    text, seconds, offset = _split_off_time(text)
    parts = _from_text(_WEEKDAY.sub("", text.strip().lower()))
    if parts is None and allow_numbers:
        parts = _from_number(text.strip())
    if parts and (seconds or offset):
        return parts._replace(seconds=seconds, offset=offset)
    return parts


def expand_numeric_dates(cells: Sequence[Cell]) -> list[Cell]:
    """A column of dates, in which the numbers that only the whole column explains are rewritten as dates.

    Unix time near 1970 looks like any other number, and 200105 is a month unless 200113 follows it.
    """
    texts = [as_text(cell) for cell in cells]
    numbers = {text: float(text.replace(",", ".")) for text in texts if _NUMBER.fullmatch(text)}
    if 2 * len(numbers) <= len(set(texts)):
        return list(cells)
    rewritten: Mapping[str, Cell | None] = _as_unix_times(numbers) or _as_six_digit_days(numbers)
    return [rewritten.get(text) or cell for text, cell in zip(texts, cells, strict=True)]


def _as_unix_times(numbers: Mapping[str, float]) -> Mapping[str, Cell | None]:
    """A column's numbers as moments, by their texts. It is empty unless the column is in Unix time."""
    sizes = sorted(map(abs, numbers.values()))
    large = sizes[len(sizes) * 9 // 10]  # the 90th percentile
    if large < _LEAST_UNIX_SECONDS:
        return {}
    compact_dates = sum(bool(parse_date(text)) for text in numbers)
    if 2 * compact_dates >= len(numbers):
        return {}
    ticks = next((ticks for ticks in _UNIX_TICKS_PER_SECOND if large / ticks < _MOST_UNIX_SECONDS), 1)
    return {text: _from_unix(number / ticks) for text, number in numbers.items()}


def _as_six_digit_days(numbers: Mapping[str, float]) -> Mapping[str, Cell | None]:
    """A column's numbers as "20/01/05", by their texts. It is empty unless the column holds such days."""
    days = {}
    for text in numbers:
        if match := _SIX_DIGITS.fullmatch(text):
            days[text] = "/".join(match.groups())
    could_be_months = all(_is_year_and_month(numbers[text]) for text in days)
    return days if len(days) > 0.9 * len(numbers) and not could_be_months else {}


def is_time(cell: Cell) -> bool:
    """Whether a cell holds a time of day and no date."""
    return isinstance(cell, str) and len(cell) <= _MOST_CHARACTERS and _TIME.fullmatch(cell) is not None


def with_time(day: Cell, time: Cell) -> Cell:
    """A date joined with the time from another column, which may lack its colons: 93000."""
    day_text = as_text(day)
    time_text = as_text(time)
    if re.fullmatch(r"\d{3,6}", time_text):
        digits = time_text.zfill(4 if len(time_text) <= 4 else 6)
        time_text = f"{digits[:2]}:{digits[2:4]}:{digits[4:] or '00'}"
    return f"{day_text} {time_text}" if is_time(time_text) and ":" not in day_text else day


def as_text(cell: Cell) -> str:
    """A cell as text. A whole number has no ".0", as in a spreadsheet."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _from_date(moment: date) -> DateParts:
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second if isinstance(moment, datetime) else 0
    return DateParts(moment.year, moment.month, moment.day, seconds)


def _split_off_time(text: str) -> tuple[str, int, int]:
    """The text without its time of day, that time in seconds, and its time zone's offset in seconds."""
    text = _DOTTED_TIME.sub(r"\1:\2", text)
    time = _TIME.search(text) if ":" in text else None
    if time is None:
        return text, 0, 0
    hour = int(time["hour"])
    if time["am_or_pm"]:
        hour %= 12
        if time["am_or_pm"] in "pP":
            hour += 12
    seconds = hour * 3600 + int(time["minute"]) * 60 + int(time["second"] or 0)
    offset = int(time["zone_hours"] or 0) * 3600 + int(time["zone_minutes"] or 0) * 60
    if time["zone_sign"] == "-":
        offset = -offset
    return f"{text[: time.start()]} {text[time.end() :]}", seconds, offset


def _from_text(text: str) -> DateParts | None:
    """Read a date that is written out in lower case. A month or a quarter stands for its first day."""
    if match := _THREE_NUMBERS.fullmatch(text):
        first, separator, middle, last = match.groups()
        year_is_first = len(first) > 2
        return DateParts(int(first), int(middle), int(last), separator="" if year_is_first else separator)
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        valid = 1600 < year < 2300 and 1 <= month <= 12 and 1 <= day <= 31 and len(text) != 10
        return DateParts(year, month, day, hour * 3600 + minute * 60 + second) if valid else None
    if match := _YEAR_MONTH.fullmatch(text) or _MONTH_YEAR.fullmatch(text):
        return DateParts(int(match["year"]), int(match["month"]), 1)
    if match := _QUARTER.fullmatch(text):
        return DateParts(int(match["year"]), 3 * int(match["quarter"]) - 2, 1)
    return _from_words([word for word in _WORDS.findall(text) if word not in {"de", "of"}])


def _from_words(words: list[str]) -> DateParts | None:
    """Read a date whose month is named, such as "3rd march 2024" or "mar 2024"."""
    names = [word for word in words if word.isalpha()]
    numbers = [int(word.rstrip("stndrhe")) for word in words if not word.isalpha()]  # "3rd" is 3
    if len(names) != 1 or names[0] not in _MONTHS or not 1 <= len(numbers) <= 2 or max(numbers) > 9999:
        return None
    month = _MONTHS[names[0]]
    if len(numbers) == 1:
        return DateParts(numbers[0], month, 1)
    day, year = reversed(numbers) if numbers[0] > 31 else numbers
    return DateParts(year, month, day)


def _from_number(text: str) -> DateParts | None:
    """Read a plain number as a year, a year and month, a six-digit day, Excel's serial day or Unix time."""
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    if number.is_integer() and 1600 <= number <= 2200:
        return DateParts(int(number), 1, 1)
    if _is_year_and_month(number):
        return DateParts(int(number // 100), int(number % 100), 1)
    if match := _SIX_DIGITS.fullmatch(text):
        return DateParts(int(match[1]), int(match[2]), int(match[3]), separator="/")
    if 10_000 <= number < 80_000:
        days, seconds = divmod(round(number * SECONDS_PER_DAY), SECONDS_PER_DAY)
        return _from_date(_EXCEL_EPOCH + timedelta(days))._replace(seconds=seconds)
    if abs(number) >= _LEAST_UNIX_SECONDS:
        for ticks in _UNIX_TICKS_PER_SECOND:
            if moment := _from_unix(number / ticks):
                return _from_date(moment)
    return None


def _is_year_and_month(number: float) -> bool:
    return number.is_integer() and 160001 <= number <= 220012 and 1 <= number % 100 <= 12


def _from_unix(seconds: float) -> datetime | None:
    return _UNIX_EPOCH + timedelta(seconds=seconds) if abs(seconds) < _MOST_UNIX_SECONDS else None
