"""One process of a scenario, and the list of them."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from .barriers import Barrier
from .jumps import JumpField
from .validation import FieldError, Section, is_list, number, show

_LONGEST_NAME = 100
# Control characters, lone surrogates and line breaks would garble a terminal or a saved file.
_UNPRINTABLE = {"Cc", "Cs", "Zl", "Zp"}


def check_name(name: object) -> str:
    """Require a short, printable name, and return it trimmed and in Unicode's composed form."""
    if not isinstance(name, str):
        raise FieldError(f"must be text in quotes, got {show(name)}")
    tidy = unicodedata.normalize("NFC", name.strip())
    if not 1 <= len(tidy) <= _LONGEST_NAME or any(unicodedata.category(c) in _UNPRINTABLE for c in tidy):
        raise FieldError(f"must be 1 to {_LONGEST_NAME} printable characters, got {show(name)}")
    return tidy


def check_unique(names: Sequence[str], key: str, plural: str) -> None:
    """Require that no two entries of the list at ``key`` share a name. Errors call them ``plural``."""
    first_use: dict[str, int] = {}
    for index, name in enumerate(names):
        if first_use.setdefault(name, index) != index:
            complaint = f"must be unique, but {plural} {first_use[name] + 1} and {index + 1} share it"
            raise FieldError(complaint, key, index, "name")


class Process(Section):
    """One jump-diffusion and its barriers.

    ``volatility`` is None exactly when the scenario gives a diffusion matrix.
    """

    name: Annotated[str, BeforeValidator(check_name)]
    start: Annotated[float, number("start")] = 0.0
    drift: Annotated[float, number("drift")] = 0.0
    volatility: Annotated[float, number("volatility")] | None = None
    barrier: Barrier | None = None
    second_barrier: Barrier | None = None  # on the other side: the crossing is then the first exit
    jump: JumpField | None = None
    own_jump_rate: Annotated[float, number("own_jump_rate")] = 0.0

    @model_validator(mode="after")
    def _check_corridor(self) -> Self:
        """Require that a second barrier is on the other side from the first, and starts clear of it."""
        first, second = self.barrier, self.second_barrier
        if second is None:
            return self
        if first is None:
            raise FieldError("needs a barrier beside it", "second_barrier")
        if first.side == second.side:
            raise FieldError(
                f"must be on the other side from barrier, but both are {first.side}", "second_barrier", "side"
            )
        first_level, second_level = float(first.level_at(0)), float(second.level_at(0))
        if first.sign * (second_level - first_level) <= 0:
            side = "above" if first.sign > 0 else "below"
            complaint = f"must start {side} barrier, which starts at {first_level:g}, got {second_level:g}"
            raise FieldError(complaint, "second_barrier", "points" if second.points else "level")
        return self


def process_label(entry: object, index: int) -> str:
    """How an error refers to a process that may itself be invalid."""
    named = _with_name(entry, index)
    name = named["name"] if isinstance(named, Mapping) else getattr(named, "name", None)
    try:
        return f'process "{check_name(name)}"'
    except FieldError:
        return f"process {index + 1}"


def _with_name(entry: Any, index: int) -> Any:
    """A process's table, with the name X1, X2 and so on if it has none of its own."""
    if isinstance(entry, Mapping) and entry.get("name") is None:
        return {**entry, "name": f"X{index + 1}"}
    return entry


def _name_all(entries: Any) -> tuple[Any, ...]:
    """Require a list of one or more processes, and give a name to each that has none."""
    if not is_list(entries):
        raise FieldError(f"must be a list of tables, each headed [[process]] in TOML, got {show(entries)}")
    if len(entries) == 0:
        raise FieldError("must list at least one process, got none")
    return tuple(_with_name(entry, index) for index, entry in enumerate(entries))


Processes = Annotated[tuple[Process, ...], BeforeValidator(_name_all)]
