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
    """A complaint, such as "must be ...", about the field being checked.

    ``below`` is the path from that field to the part of it that is at fault, if it is only a part.
    """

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
    """Text that is safe to quote: cut short, and with anything that a terminal would act on escaped."""
    kept = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:_LONGEST_QUOTE])
    return kept + "..." if len(text) > _LONGEST_QUOTE else kept


def suggest(word: object, known: Iterable[str]) -> str | None:
    """A "did you mean" with the known name that is closest to ``word``; None if none is close."""
    if not isinstance(word, str):
        return None
    typed = word[:_LONGEST_QUOTE].strip().lower()
    names = list(known)
    close = difflib.get_close_matches(typed, names, n=1, cutoff=0.7)
    if not close and len(typed) >= 3:
        close = [name for name in names if name.startswith(typed)]
    return f'did you mean "{close[0]}"?' if close else None


def is_list(value: object) -> bool:
    """Whether a value is a list, a tuple, or an array with at least one axis."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def is_number(value: object) -> bool:
    """Whether a value is a real number. Python counts true and false as numbers, and this does not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def check_number(value: Any, parameter: Parameter, *below: int) -> float:
    """Require a number in the parameter's range. Returns a float, or an int if the parameter is a count."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Decimal) and value.is_finite():
        value = float(value)
    kind = "a whole number" if parameter.integer else "a number"
    if not is_number(value):
        raise FieldError(f"must be {kind} {parameter.requirement(math.nan)}, got {show(value)}", *below)
    plain: Any = value.item() if isinstance(value, np.generic) else value
    if not parameter.minimum <= plain <= parameter.maximum:
        complaint = f"must be {parameter.requirement(plain)}, got {show(plain)}"
        if parameter.percentage and 1 < plain <= 100:
            complaint += f"; for {plain:g}%, write {plain / 100:g}, since {plain:g} means {100 * plain:,g}%"
        raise FieldError(complaint, *below)
    if parameter.integer and plain != int(plain):
        raise FieldError(f"must be {kind}, got {show(plain)}", *below)
    return int(plain) if parameter.integer else float(plain)


def lone_number(value: Any, parameter: Parameter, name: str, *location: str) -> float:
    """Check a number that is in no table, such as an argument. The ``InputError`` calls it ``name``."""
    try:
        return check_number(value, parameter)
    except FieldError as error:
        raise InputError(f"{name} {error}", location) from None


def check_array(value: Any, parameter: Parameter, depth: int, *below: int) -> Any:
    """Require non-empty lists of numbers in range, nested ``depth`` deep, and return them as tuples."""
    if depth == 0:
        return check_number(value, parameter, *below)
    shape = "a list of " + "lists of " * (depth - 1) + "numbers"
    if not is_list(value):
        raise FieldError(f"must be {shape}, got {show(value)}", *below)
    if len(value) == 0:
        raise FieldError(f"must be {shape}, got an empty list", *below)
    return tuple(check_array(item, parameter, depth - 1, *below, i) for i, item in enumerate(value))


def check_choice(value: object, choices: Iterable[str], *below: str) -> str:
    """Require one of ``choices``, in any case of letters, and return it in lower case."""
    choices = list(choices)
    if isinstance(value, str) and value.strip().lower() in choices:
        return value.strip().lower()
    complaint = f"must be one of {', '.join(choices)}, got {show(value)}"
    hint = suggest(value, choices)
    raise FieldError(f"{complaint}; {hint}" if hint else complaint, *below)


@dataclass(frozen=True)
class _Described(BeforeValidator):
    """A validator that also puts its rules into the JSON schema."""

    rules: tuple[tuple[str, Any], ...] = ()

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return handler(schema) | dict(self.rules)


def number(key: str) -> BeforeValidator:
    """A validator for a number in the range of ``PARAMETERS[key]``."""
    parameter = PARAMETERS[key]
    rules = ("description", parameter.help), ("minimum", parameter.minimum), ("maximum", parameter.maximum)
    return _Described(lambda value: check_number(value, parameter), rules=rules)


def array(key: str, depth: int) -> BeforeValidator:
    """A validator for lists, nested ``depth`` deep, of numbers in the range of ``PARAMETERS[key]``."""
    rules = ("description", PARAMETERS[key].help), ("minItems", 1)
    return _Described(lambda value: check_array(value, PARAMETERS[key], depth), rules=rules)


def choice(choices: Iterable[str]) -> BeforeValidator:
    """A validator for a field that holds one of ``choices``."""
    return BeforeValidator(lambda value: check_choice(value, choices))


def flag() -> BeforeValidator:
    """A validator for a field that holds true or false, and nothing that merely converts to one."""

    def check(value: object) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise FieldError(f"must be true or false, got {show(value)}")
        return bool(value)

    return BeforeValidator(check)


def explain(error: ValidationError) -> tuple[Location, str]:
    """The path to the first field that pydantic refused, and the complaint about it."""
    first = error.errors(include_url=False, include_input=False)[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return (*first["loc"], *cause.below), str(cause)
    if first["type"] == "missing":
        return first["loc"], "is missing"
    return first["loc"], f"is not valid: {first['msg']}"


def field_name(path: Location) -> str:
    """A path as a message names it. People count from 1, so ``("points", 1, 0)`` is ``points[2][1]``."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{printable(part)}" for part in path)
    return "".join(parts).removeprefix(".")


def input_error(error: ValidationError, within: Location = ()) -> InputError:
    """Pydantic's error as an ``InputError``, for a table that sits at the path ``within`` in its file."""
    path, complaint = explain(error)
    return InputError(f"{field_name(path)} {complaint}", (*within, *path))


def first_few(first: Sequence[object], total: int) -> str:
    """The first items of a list of ``total``, and how many follow, as in "A, B and 3 more"."""
    more = f" and {total - len(first):,} more" if total > len(first) else ""
    return ", ".join(map(str, first)) + more
