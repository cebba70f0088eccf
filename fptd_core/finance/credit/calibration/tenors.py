"""Maturities as people write them: 6M, 5Y, 1Y6M, 10 years, Spread5y, 0.25."""

import re

_YEARS_PER_UNIT = {"d": 1 / 365, "w": 7 / 365, "m": 1 / 12, "y": 1.0, "a": 1.0, "j": 1.0}  # by first letter
_NUMBER = r"\d+(?:[.,]\d+)?"
_COUNT_AND_UNIT = re.compile(
    rf"({_NUMBER})[\s_-]?(d|days?|w|weeks?|m|mo|mths?|months?|y|yrs?|years?|a|ans?|j|jahre?)(?![^\W\d_])"
)
# A minus sign, or a count that is the end of another number, as in 1/2Y, 3-5Y or 1e2Y. In "CDS-5Y" the
# hyphen only joins two words.
_NO_COUNT = re.compile(rf"(?:^[-−–]\s*|[\s(][-−–]|(?<![\w./-])\d{{1,2}}[-−–/e]){_COUNT_AND_UNIT.pattern}")
_SHORTEST, _LONGEST = 0.002, 100.0  # in years


def years_of(tenor: object, *, bare: bool = True) -> float | None:
    """The length of a tenor in years; None if it is no tenor. If `bare`, a number alone counts as years."""
    text = str(tenor)[:60].strip().casefold()
    text = re.sub(rf"^(?:y|yr|year)[\s_]*({_NUMBER})$", r"\1y", text)  # "Year 5" becomes "5y"
    text = re.sub(r"(?<![\w.,)])(?=[.,]\d)", "0", text)  # ".5y" becomes "0.5y"
    if _NO_COUNT.search(text):
        return None
    if bare and re.fullmatch(_NUMBER, text):
        text += "y"
    parts = _COUNT_AND_UNIT.findall(text)
    years = sum(float(count.replace(",", ".")) * _YEARS_PER_UNIT[unit[0]] for count, unit in parts)
    if not _SHORTEST < years <= _LONGEST:
        return None
    months = round(12 * years)
    is_whole_months = abs(12 * years - months) < 0.005  # so that 0.0833 is one month
    return months / 12 if is_whole_months else years


def tenor_label(years: float) -> str:
    """A tenor's usual name, such as 6M or 5Y, which `years_of` reads back."""
    months = round(12 * years)
    is_whole_months = abs(12 * years - months) < 1e-9
    if is_whole_months and months % 12:
        return f"{months}M"
    days = round(365 * years)
    is_whole_days = abs(365 * years - days) < 1e-6
    if is_whole_days and round(years, 4) != years:  # 0.2 stays a number of years, although it is 73 days
        return f"{days}D" if days % 7 else f"{days // 7}W"
    return f"{years:.10g}Y"
