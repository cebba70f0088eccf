"""The checks that all parts of a scenario share, worded for the person who wrote it.

A check knows what is wrong but not where it is. It raises ``FieldError`` with the end of a sentence,
pydantic records the path, and ``input_error`` joins the two into an ``InputError``.
"""

import difflib
import json
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from .errors import InputError, Location
from .parameters import PARAMETERS, Parameter

_LONGEST_QUOTE = 60


class FieldError(ValueError):
    """What is wrong ("must be ...") with the field being checked, or the one at ``below`` inside it."""

    def __init__(self, complaint: str, *below: str | int) -> None:
        super().__init__(complaint)
        self.below = below


class Section(BaseModel):
    """A table of a scenario file: immutable, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: object) -> object:
        if isinstance(data, cls):
            return data
        known = list(cls.model_fields)
        if not isinstance(data, Mapping):
            raise FieldError(f"must be a table with keys from {', '.join(known)}, got {show(data)}")
        for key in data:
            if key not in known:
                hint = suggest(key, known) or f"the known keys are {', '.join(known)}"
                raise FieldError(f"is an unknown key; {hint}", key if isinstance(key, str) else show(key))
        return dict(data)


def show(value: object) -> str:
    """A value as a message quotes it: on one line, and short however large it is."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return "a table"
    if is_list(value):
        return "a list"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of more than 38 digits"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, str):
        return f'"{printable(value)}"'
    return printable(str(value))


def printable(text: str) -> str:
    """``text`` cut short, with anything that a terminal would act on spelled out."""
    kept = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:_LONGEST_QUOTE])
    return kept + "..." if len(text) > _LONGEST_QUOTE else kept


def suggest(word: object, known: Iterable[str]) -> str | None:
    """A "did you mean" for ``word``, if anything is close."""
    if not isinstance(word, str):
        return None
    word, known = word[:_LONGEST_QUOTE].strip().lower(), list(known)
    close = difflib.get_close_matches(word, known, n=1, cutoff=0.7)
    close = close or [name for name in known if len(word) >= 3 and name.startswith(word)]
    return f'did you mean "{close[0]}"?' if close else None


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def check_number(value: Any, parameter: Parameter, *below: int) -> float:
    """``value`` as a plain float, or as an int if the parameter counts something."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Decimal) and value.is_finite():
        value = float(value)
    kind = "a whole number" if parameter.integer else "a number"
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise FieldError(f"must be {kind} {parameter.requirement(math.nan)}, got {show(value)}", *below)
    plain: Any = value.item() if isinstance(value, np.generic) else value
    if not parameter.minimum <= plain <= parameter.maximum:
        hint = f"; for {plain:g}%, write {plain / 100:g}" if parameter.percentage and 1 < plain <= 100 else ""
        raise FieldError(f"must be {parameter.requirement(plain)}, got {show(plain)}{hint}", *below)
    if parameter.integer and plain != int(plain):
        raise FieldError(f"must be {kind}, got {show(plain)}", *below)
    return int(plain) if parameter.integer else float(plain)


def lone_number(value: Any, parameter: Parameter, name: str, *location: str) -> float:
    """``check_number`` for a value that is in no table. Raises ``InputError``."""
    try:
        return check_number(value, parameter)
    except FieldError as error:
        raise InputError(f"{name} {error}", location) from None


def check_array(value: Any, parameter: Parameter, depth: int, *below: int) -> Any:
    """``value`` as non-empty tuples of numbers, nested ``depth`` deep."""
    if depth == 0:
        return check_number(value, parameter, *below)
    shape = "a list of " + "lists of " * (depth - 1) + "numbers"
    if not is_list(value):
        raise FieldError(f"must be {shape}, got {show(value)}", *below)
    if len(value) == 0:
        raise FieldError(f"must be {shape}, got an empty list", *below)
    return tuple(check_array(item, parameter, depth - 1, *below, i) for i, item in enumerate(value))


def check_choice(value: object, choices: Iterable[str], *below: str) -> str:
    """One of ``choices``, in any case of letters."""
    choices = list(choices)
    if isinstance(value, str) and value.strip().lower() in choices:
        return value.strip().lower()
    complaint = f"must be one of {', '.join(choices)}, got {show(value)}"
    hint = suggest(value, choices)
    raise FieldError(f"{complaint}; {hint}" if hint else complaint, *below)


@dataclass(frozen=True)
class _Described(BeforeValidator):
    """A check that also puts its rules into the JSON schema."""

    rules: tuple[tuple[str, Any], ...] = ()

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return handler(schema) | dict(self.rules)


def number(key: str) -> BeforeValidator:
    parameter = PARAMETERS[key]
    rules = ("description", parameter.help), ("minimum", parameter.minimum), ("maximum", parameter.maximum)
    return _Described(lambda value: check_number(value, parameter), rules=rules)


def array(key: str, depth: int) -> BeforeValidator:
    rules = ("description", PARAMETERS[key].help), ("minItems", 1)
    return _Described(lambda value: check_array(value, PARAMETERS[key], depth), rules=rules)


def choice(choices: Iterable[str]) -> BeforeValidator:
    return BeforeValidator(lambda value: check_choice(value, choices))


def flag() -> BeforeValidator:
    def check(value: object) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise FieldError(f"must be true or false, got {show(value)}")
        return bool(value)

    return BeforeValidator(check)


def explain(error: ValidationError) -> tuple[Location, str]:
    """The path and the complaint of the first thing that is wrong."""
    first = error.errors(include_url=False, include_input=False)[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return (*first["loc"], *cause.below), str(cause)
    return first["loc"], "is missing" if first["type"] == "missing" else f"is not valid: {first['msg']}"


def field_name(path: Location) -> str:
    """``("barrier", "points", 1, 0)`` as ``barrier.points[2][1]``: people count from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{printable(part)}" for part in path)
    return "".join(parts).removeprefix(".")


def input_error(error: ValidationError, within: Location = ()) -> InputError:
    """The user's version of ``error``, for a table that sits at ``within`` in a scenario."""
    path, complaint = explain(error)
    return InputError(f"{field_name(path)} {complaint}", (*within, *path))


def first_few(first: Sequence[object], total: int) -> str:
    """The first few of a long list, and how many follow."""
    more = f" and {total - len(first):,} more" if total > len(first) else ""
    return ", ".join(map(str, first)) + more
