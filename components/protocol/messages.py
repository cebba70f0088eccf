"""What a page's script and the server say to each other."""

import base64
import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from operator import getitem
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from fptd_core import InputError
from fptd_core.model import Document, printable
from fptd_core.presentation.figures import DARK, LIGHT, PRESENTING, Theme
from fptd_core.tables import has_unit, typed_number

from ..runs import RunCache, Snapshot

Checked = TypeVar("Checked", bound=BaseModel)
Typed = int | float | str  # a number as the visitor left it, checked only where it is used

SLICE = 0.15  # seconds that a request works on the run that follows the sliders
BACKGROUND_SLICE = 0.4
_LARGEST_IN_JAVASCRIPT = 2**53 - 1


class StateModel(BaseModel):
    """A part of a page's state."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Upload(StateModel):
    """A visitor's file."""

    name: str
    content: str  # Base64

    @property
    def title(self) -> str:
        """The name, fit for a message."""
        return printable(self.name)

    def read(self, runs: RunCache) -> bytes:
        """The file's bytes, if the server takes so many."""
        if len(self.content.rstrip("=")) * 3 // 4 > runs.settings.largest_upload:
            raise InputError(f"{self.title} is larger than {runs.settings.max_upload_mb:g} MB")
        try:
            return base64.b64decode(self.content)
        except ValueError:
            raise InputError(f"{self.title} did not arrive whole") from None


class Request(StateModel):
    """What the browser sends. Each kind of request reads the fields that it needs."""

    serial: int = 0
    state: Any = None
    # The paths of boxes whose text is yet to be read. Each says if it has its own unit, or what it is a
    # share of.
    typed: dict[str, bool | str] = {}
    action: str = ""
    argument: Any = None
    files: tuple[Upload, ...] = ()
    ticket: str = ""
    comparison_ticket: str = ""
    finished: bool = False  # the script has seen the main run end
    compared: bool = False  # and the compared ones
    dragging: bool = False
    held_top: float | None = None  # of the curves' vertical axis
    portrait: Any = None  # of the fitted series that is shown
    camera: Any = None  # of the surface
    dark: bool = False
    presenting: bool = False
    webgl: bool = True

    def read_boxes(self) -> dict[str, tuple[str, float]]:
        """Put numbers in place of the typed texts in the state. Returns both by path, for the script."""

        def place(path: str) -> tuple[Any, str | int]:
            *parents, last = path.split("/")
            node = reduce(lambda at, key: at[int(key) if isinstance(at, list) else key], parents, self.state)
            return node, int(last) if isinstance(node, list) else last

        read = {}
        for path, unit in self.typed.items():
            with suppress(LookupError, TypeError, ValueError):  # the box may be gone
                node, key = place(path)
                text, number = node[key], typed_number(node[key])
                if number == text or (unit is True and has_unit(text)):
                    continue
                if isinstance(unit, str) and text.strip().endswith("%"):
                    number = float(f"{number * getitem(*place(unit)):.12g}")
                would_round = isinstance(number, int) and abs(number) > _LARGEST_IN_JAVASCRIPT
                node[key] = str(number) if would_round else number
                read[path] = text, node[key]
        return read

    @property
    def theme(self) -> Theme:
        """The colours and sizes of the visitor's page."""
        return (DARK if self.dark else LIGHT)._replace(scale=PRESENTING if self.presenting else 1.0)

    @property
    def slice(self) -> float:
        """How long to work on the main run. During a drag, its first paths have to do."""
        return 0.0 if self.dragging else SLICE


@dataclass(frozen=True)
class Reply:
    """New content by region, and facts for the page's script."""

    regions: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)


def checked(model: type[Checked], data: Any) -> Checked:
    """What a browser or a link sent, which anyone may have written."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problem = error.errors(include_input=False)[0]
        where = printable(".".join(map(str, problem["loc"]))) or "settings"
        raise InputError(f"{where}: {problem['msg']}") from None


def error_facts(error: InputError) -> dict[str, Any]:
    """What is wrong, and where."""
    return {"error": {"message": str(error), "location": error.location}}


def progress_facts(snapshot: Snapshot[Any], wanted: int) -> dict[str, Any]:
    """How far a run of so many paths has come."""
    if not (paths := snapshot.result.paths):
        return {"progress": 1, "status": "solved"}
    status = f"{paths:,} paths" if snapshot.done else f"{paths:,} of {wanted:,} paths"
    if not math.isclose(snapshot.progress, paths / wanted, abs_tol=0.01):  # there is other work than paths
        status += f", {math.floor(100 * snapshot.progress)}% of the work"
    return {"progress": snapshot.progress, "status": status}


def to_browser(document: Document) -> dict[str, Any]:
    """JavaScript would round a large seed, so that travels as text."""
    data = document.to_dict()
    if data["run"]["seed"] > _LARGEST_IN_JAVASCRIPT:
        data["run"]["seed"] = str(data["run"]["seed"])
    return data


def from_browser(data: Any) -> Any:
    """The other way."""
    match data:
        case {"run": {"seed": str(seed)} as run} if seed.isdecimal() and len(seed) < 100:
            return {**data, "run": {**run, "seed": int(seed)}}
    return data


def file_reply(name: str, content: bytes) -> Reply:
    """A file for the script to save."""
    return Reply(facts={"file": {"name": name, "content": base64.b64encode(content).decode()}})
