"""Maturities as people write them: 6M, 5Y, 1Y6M, 10 years, Spread5y, 0.25."""

import re

_YEARS = {"d": 1 / 365, "w": 7 / 365, "m": 1 / 12, "y": 1.0, "a": 1.0, "j": 1.0}
_NUMBER = r"\d+(?:[.,]\d+)?"
_PART = re.compile(
    rf"({_NUMBER})[\s_-]?(d|days?|w|weeks?|m|mo|mths?|months?|y|yrs?|years?|a|ans?|j|jahre?)(?![^\W\d_])"
)
_LONGEST = 100.0


def years_of(tenor: object, *, bare: bool = True) -> float | None:
    """None if it is no tenor. A number without a unit is one only if `bare`."""
    text = str(tenor)[:60].strip().casefold()
    text = re.sub(rf"^(?:y|yr|year)[\s_]*({_NUMBER})$", r"\1y", text)
    parts = _PART.findall(f"{text}y" if bare and re.fullmatch(_NUMBER, text) else text)
    years = sum(float(count.replace(",", ".")) * _YEARS[unit[0]] for count, unit in parts)
    months = round(12 * years)
    return (months / 12 if abs(12 * years - months) < 0.005 else years) if 0.002 < years <= _LONGEST else None


def tenor_label(years: float) -> str:
    """What `years_of` reads back."""
    months = round(12 * years)
    return f"{months}M" if months % 12 and abs(12 * years - months) < 1e-9 else f"{years:.10g}Y"
