"""One cell as a date, however it is written. pandas would guess the order of day and month, row by row."""

import re
import unicodedata
from collections.abc import Sequence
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
_MONTHS = {
    form: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for form in (name[:length] for length in range(3, len(name) + 1))
}
_TIME = re.compile(
    r"(?:^|[\sT,]+|(?<=\d{4}):)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([AP])\.?M\b\.?)?"
    r"\s*(?:[A-Z]{1,5}(?![A-Z/]))?\s*(?:([+-])(\d\d?):?(\d\d)?)?\s*(?:[A-Z]{3,4}\b|\[?[A-Z]+/[\w/]+\]?|\(.*\))?",
    re.IGNORECASE,
)
_DOTTED_TIME = re.compile(r"(?<=\d{4} )(\d\d?)\.(\d\d)(\.\d\d)?$")
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年\s])\s*(\d{1,2})\s*(?:\2|月)\s*(\d{1,4})[.日z]?")
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)(?:[t\s]?(\d\d)(\d\d)(\d\d)?z?)?")
_MONTHLY = re.compile(
    r"(?P<year>\d{4})(?:[-/m](?P<month>\d\d?)|[-\s]?q(?P<quarter>[1-4]))|(\d\d?)[-/](\d{4})"
)
_WORDS = re.compile(r"\d+(?:st|nd|rd|th|er)?|[a-z]+")
_EXCEL_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = datetime.fromisoformat("1970-01-01")
_LEAST_UNIX = 2.3e7  # seconds; less may be yyyymmdd
_TICKS = (1, 1e3, 1e6, 1e9)  # in a second
_COUNT = re.compile(r"-?\d+([.,]\d+)?", re.ASCII)
_SIX_DIGITS = re.compile(r"(\d\d)(0[1-9]|1[0-2])(\d\d)", re.ASCII)
_LONGEST = 80
DAY = 86_400


class DateParts(NamedTuple):
    """A date taken apart. If `separator` is set, the three numbers are as written and their order is open."""

    year: int
    month: int
    day: int
    seconds: int = 0
    offset: int = 0  # of the time zone, in seconds
    separator: str = ""


def parse_date(cell: Cell, counted: bool = False) -> DateParts | None:
    """`counted` admits numbers: Excel's days, Unix time, years, and years with months."""
    checkpoint()
    if isinstance(cell, date):
        return _from_date(cell)
    text = as_text(cell).lstrip("'")
    if not 4 <= len(text) <= _LONGEST:
        return None
    if plain := _ISO.fullmatch(text):  # the commonest, and several times faster this way
        return DateParts(int(plain[1]), int(plain[2]), int(plain[3]))
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        text = re.sub("[‐-―−]", "-", text)
    text, seconds, offset = _DOTTED_TIME.sub(r"\1:\2", text), 0, 0
    if ":" in text and (time := _TIME.search(text)):
        seconds, offset = _clock(time)
        text = f"{text[: time.start()]} {text[time.end() :]}"
    found = _from_text(_WEEKDAY.sub("", text.strip().lower())) or (_from_count(text) if counted else None)
    return found._replace(seconds=seconds, offset=offset) if found and (seconds or offset) else found


def spelled_out(cells: Sequence[Cell]) -> list[Cell]:
    """A column of dates, without the numbers that only their neighbours explain.

    Unix time near 1970 looks like any other count, and 200105 is a month unless 200113 follows it.
    """
    texts = [as_text(cell) for cell in cells]
    counts = {text: float(text.replace(",", ".")) for text in texts if _COUNT.fullmatch(text)}
    if 2 * len(counts) <= len(set(texts)):
        return list(cells)
    sizes = sorted(map(abs, counts.values()))
    spelled: dict[str, Cell | None] = {}
    if (large := sizes[len(sizes) * 9 // 10]) >= _LEAST_UNIX and 2 * sum(
        bool(parse_date(t)) for t in counts
    ) < len(counts):
        ticks = next((ticks for ticks in _TICKS if large / ticks < 5e9), 1)
        spelled = {text: _from_unix(count / ticks) for text, count in counts.items()}
    else:
        days = {text: "/".join(found.groups()) for text in counts if (found := _SIX_DIGITS.fullmatch(text))}
        if len(days) > 0.9 * len(counts) and not all(_is_month(counts[text]) for text in days):
            spelled |= days
    return [spelled.get(text) or cell for text, cell in zip(texts, cells, strict=True)]


def is_time(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) <= _LONGEST and _TIME.fullmatch(cell) is not None


def with_time(day: Cell, time: Cell) -> Cell:
    """A date joined with the time from another column, which may lack its colons: 93000."""
    day_text, clock = as_text(day), as_text(time)
    if re.fullmatch(r"\d{3,6}", clock):
        digits = clock.zfill(4 if len(clock) <= 4 else 6)
        clock = f"{digits[:2]}:{digits[2:4]}:{digits[4:] or '00'}"
    return f"{day_text} {clock}" if is_time(clock) and ":" not in day_text else day


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _from_date(moment: date) -> DateParts:
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second if isinstance(moment, datetime) else 0
    return DateParts(moment.year, moment.month, moment.day, seconds)


def _clock(time: re.Match[str]) -> tuple[int, int]:
    hour, minute, second, zone_hours, zone_minutes = (int(time[group] or 0) for group in (1, 2, 3, 6, 7))
    if time[4]:
        hour = hour % 12 + (12 if time[4] in "pP" else 0)
    offset = (zone_hours * 3600 + zone_minutes * 60) * (-1 if time[5] == "-" else 1)
    return hour * 3600 + minute * 60 + second, offset


def _from_text(text: str) -> DateParts | None:
    if found := _NUMERIC.fullmatch(text):
        separator = "" if len(found[1]) > 2 else found[2]
        return DateParts(int(found[1]), int(found[3]), int(found[4]), separator=separator)
    if found := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
        valid = 1600 < year < 2300 and 1 <= month <= 12 and 1 <= day <= 31 and len(text) != 10
        return DateParts(year, month, day, hour * 3600 + minute * 60 + second) if valid else None
    if found := _MONTHLY.fullmatch(text):
        month = 3 * int(found["quarter"]) - 2 if found["quarter"] else int(found["month"] or found[4])
        return DateParts(int(found["year"] or found[5]), month, 1)
    return _from_words([word for word in _WORDS.findall(text) if word not in {"de", "of"}])


def _from_words(words: list[str]) -> DateParts | None:
    names = [word for word in words if word.isalpha()]
    numbers = [int(word.rstrip("stndrhe")) for word in words if not word.isalpha()]
    if len(names) != 1 or names[0] not in _MONTHS or not 1 <= len(numbers) <= 2 or max(numbers) > 9999:
        return None
    if len(numbers) == 1:
        return DateParts(numbers[0], _MONTHS[names[0]], 1)
    day, year = reversed(numbers) if numbers[0] > 31 else numbers
    return DateParts(year, _MONTHS[names[0]], day)


def _from_count(text: str) -> DateParts | None:
    if not _COUNT.fullmatch(text := text.strip()):
        return None
    count = float(text.replace(",", "."))
    if count.is_integer() and 1600 <= count <= 2200:
        return DateParts(int(count), 1, 1)
    if _is_month(count):
        return DateParts(int(count // 100), int(count % 100), 1)
    if found := _SIX_DIGITS.fullmatch(text):
        return DateParts(int(found[1]), int(found[2]), int(found[3]), separator="/")
    if 10_000 <= count < 80_000:
        days, seconds = divmod(round(count * DAY), DAY)
        return _from_date(_EXCEL_EPOCH + timedelta(days))._replace(seconds=seconds)
    moments = (_from_unix(count / ticks) for ticks in _TICKS if abs(count) >= _LEAST_UNIX)
    return next((_from_date(moment) for moment in moments if moment), None)


def _is_month(count: float) -> bool:
    return count.is_integer() and 160001 <= count <= 220012 and 1 <= count % 100 <= 12


def _from_unix(seconds: float) -> datetime | None:
    return _UNIX_EPOCH + timedelta(seconds=seconds) if abs(seconds) < 5e9 else None
