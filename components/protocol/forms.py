"""Switching a part of a page's state to another form and back, without losing what was typed.

A jump law, a barrier and a correlation each have several forms, and so has the whole contract on Options.
The browser keeps the values of the forms that it has left, and sends them with each switch.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple

from fptd_core import InputError

from .messages import KeptForm, Reply, Request, locate

_MOST_KEPT = 350_000  # characters: room for the largest matrix, within the limit on a request


class Form(NamedTuple):
    """The present form of a part of the state: the paths of its values.

    A `summary`, such as a matrix's average, comes back only until the form that it sums up is edited.
    """

    paths: Sequence[str]
    summary: bool = False


Forms = Callable[[Any], Mapping[str, Form]]  # the forms in a valid state, by name


def correlation_form(path: str, value: Any, names: Sequence[object]) -> dict[str, Form]:
    """The form of a correlation, by its name. A matrix belongs to the processes with these names alone."""
    if isinstance(value, list):
        return {f"{path} of {json.dumps(names)}": Form([path])}
    return {path: Form([path], summary=True)}


def jump_form(path: str, jump: Mapping[str, Any] | None, owner: str) -> dict[str, Form]:
    """The form of the jump law at `path`, by its name; there is none without jumps."""
    return {f"{jump['law']} jumps of {owner}": Form([path])} if jump else {}


class _Draft(NamedTuple):
    """A state as it was typed, its last valid version, and the forms that it has left."""

    typed: Any
    valid: Any
    kept: dict[str, KeptForm]
    has_whole_back: bool = False  # a switch has brought back a whole document, with forms of its own


@dataclass(frozen=True)
class Switcher:
    """Carries out a page's switches. `shown` draws a state's controls, and refuses an invalid state."""

    shown: Callable[[Any], Reply]
    forms: Forms

    def restored(self, typed: Any, valid: Any) -> Reply:
        """Show a state. If it has a mistake, the controls are drawn from `valid`, which the reply names."""
        try:
            return self.shown(typed)
        except InputError:
            if valid is None:
                raise
        reply = self.shown(valid)
        return Reply(reply.regions, reply.facts | {"state": typed, "valid": reply.facts["state"]})

    def switched(self, request: Request, perform: Callable[[Request], Reply]) -> Reply:
        """Perform a "shape" action, keep the forms that it leaves, and refill those that it returns to."""
        start = self.restored(request.state, request.valid).facts
        draft = _Draft(start["state"], start.get("valid", start["state"]), dict(request.kept))

        def switch(draft: _Draft) -> _Draft:
            reply = perform(request.model_copy(update={"state": draft.valid}))
            return self._carried(draft, reply.facts["state"])

        draft = switch(draft)
        if draft.has_whole_back:  # an option comes back with its old barrier type, and not the chosen one
            draft = switch(draft)
        reply = self.restored(draft.typed, draft.valid)
        return Reply(reply.regions, reply.facts | {"kept": _within_limit(draft.kept)})

    def _carried(self, draft: _Draft, switched: Any) -> _Draft:
        """The draft after a switch that made `switched` of its valid version."""
        before, after = self.forms(draft.valid), self.forms(switched)
        left = {name: form for name, form in before.items() if name not in after}
        typed, valid, kept = deepcopy(switched), deepcopy(switched), dict(draft.kept)
        left_paths = [path for form in left.values() for path in form.paths]
        for path, value in _differences(draft.valid, draft.typed).items():
            if not _is_within(path, left_paths):
                _put(typed, path, value)
        refilled: list[str] = []
        for name, form in after.items():
            if name in before or name not in kept or _is_within(form.paths[0], refilled):
                continue
            back = kept.pop(name)
            valid_values = back.valid or back.typed
            for path, value, valid_value in zip(form.paths, back.typed, valid_values, strict=False):
                _put(typed, path, value)
                _put(valid, path, valid_value)
            refilled += form.paths
        kept |= {name: _kept(form, draft) for name, form in left.items()}
        try:
            valid = self.shown(valid).facts["state"] if refilled else switched
        except InputError:  # what came back no longer fits the rest, so it counts as a mistake
            valid = switched
        return _Draft(typed, valid, kept, has_whole_back=any("/" not in path for path in refilled))


def _kept(form: Form, draft: _Draft) -> KeptForm:
    """What the browser is to keep of a form that a draft leaves."""
    typed = [_value(draft.typed, path) for path in form.paths]
    valid = [_value(draft.valid, path) for path in form.paths]
    until_edited = form.paths[0] if form.summary else None
    return KeptForm(typed=typed, valid=None if valid == typed else valid, until_edited=until_edited)


def _within_limit(kept: Mapping[str, KeptForm]) -> dict[str, Any]:
    """The kept forms as JSON data, less the oldest if they would make a request too large."""
    data = {name: form.model_dump() for name, form in kept.items()}
    while len(json.dumps(data, separators=(",", ":"))) > _MOST_KEPT:
        del data[next(iter(data))]
    return data


def _differences(old: Any, new: Any, path: str = "") -> dict[str, Any]:
    """The values of `new` that differ from those of `old`, by their paths."""
    if isinstance(old, dict) and isinstance(new, dict):
        parts = [(key, old.get(key), new.get(key)) for key in old | new]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        parts = list(zip(range(len(old)), old, new, strict=True))
    else:
        return {} if old == new else {path.removeprefix("/"): new}
    return {
        inner: value
        for key, old_part, new_part in parts
        for inner, value in _differences(old_part, new_part, f"{path}/{key}").items()
    }


def _is_within(path: str, parents: Sequence[str]) -> bool:
    return any(f"{path}/".startswith(f"{parent}/") for parent in parents)


def _value(state: Any, path: str) -> Any:
    """The value at a path, or None if the state has none there."""
    with suppress(LookupError, TypeError, ValueError):
        container, key = locate(state, path)
        return container[key]
    return None


def _put(state: Any, path: str, value: Any) -> None:
    """Set the value at a path, if the state has a place for it."""
    with suppress(LookupError, TypeError, ValueError):
        container, key = locate(state, path)
        container[key] = deepcopy(value)
