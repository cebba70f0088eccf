"""What a page's script and the server say to each other."""

import base64
import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, StrictFloat, StrictInt, ValidationError

from fptd_core import InputError
from fptd_core.model import Document, printable
from fptd_core.presentation.figures import DARK, LIGHT, PRESENTING, Figure, Theme
from fptd_core.tables import has_unit, typed_number

from ..runs import RunCache, Snapshot

Checked = TypeVar("Checked", bound=BaseModel)
# A number as the visitor typed it, which is validated only where it is used. Strict, or true would be 1.
Typed = StrictInt | StrictFloat | str

SLICE = 0.15  # seconds that a request works on the run that follows the sliders
BACKGROUND_SLICE = 0.4  # seconds that a request works on any other run
_LARGEST_IN_JAVASCRIPT = 2**53 - 1


class StateModel(BaseModel):
    """The base class of requests and of the parts of a page's state: frozen, and with finite numbers only."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Upload(StateModel):
    """A file that a visitor has uploaded."""

    name: str
    content: str  # Base64

    @property
    def title(self) -> str:
        """The file's name, made safe to show in a message."""
        return printable(self.name)

    def read(self, runs: RunCache) -> bytes:
        """Decode the file's bytes. Raises `InputError` if it is damaged or over the server's size limit."""
        size = len(self.content.rstrip("=")) * 3 // 4
        if size > runs.settings.largest_upload:
            raise InputError(f"{self.title} is larger than {runs.settings.max_upload_mb:g} MB")
        try:
            return base64.b64decode(self.content)
        except ValueError:
            raise InputError(f"{self.title} did not arrive whole") from None


class KeptForm(StateModel):
    """The values of a form that the visitor has switched away from, such as another jump law."""

    typed: list[Any]
    valid: list[Any] | None = None  # their last valid version, if they have a mistake
    until_edited: str | None = None  # the script forgets them once the value at this path is edited


def locate(state: Any, path: str) -> tuple[Any, str | int]:
    """The dict or list that holds the value at a path such as "scenario/horizon", and its key there."""
    *parents, last = path.split("/")
    container = state
    for key in parents:
        container = container[int(key) if isinstance(container, list) else key]
    return container, int(last) if isinstance(container, list) else last


class Request(StateModel):
    """What the browser sends. Each kind of request reads the fields that it needs."""

    serial: int = 0  # comes back in the reply, so that the script can match the two
    state: Any = None
    valid: Any = None  # the last version of the state that was known to be valid, if that is another
    kept: dict[str, KeptForm] = {}  # by the form's name
    # The paths of the boxes whose text is yet to be parsed. The value is True if the box has a unit of its
    # own, or else the path of the number that a typed percentage is a share of.
    typed: dict[str, bool | str] = {}
    action: str = ""
    argument: Any = None
    files: tuple[Upload, ...] = ()
    ticket: str = ""  # stays the same while the browser follows one main run
    comparison_ticket: str = ""  # stays the same while it follows one set of compared runs
    finished: bool = False  # the script has seen the main run end
    compared: bool = False  # the script has seen the compared runs end
    dragging: bool = False
    held_top: float | None = None  # the top of the vertical axis, which holds still during a drag
    portrait: Any = None  # the plot data of the series that the Fit page shows
    camera: Any = None  # the viewpoint of the 3-D surface
    dark: bool = False
    presenting: bool = False
    webgl: bool = True

    def read_boxes(self) -> dict[str, tuple[str, float]]:
        """Replace the typed texts in the state by the numbers that they mean.

        Returns the text and the number for each path that was changed, so that the script can do the same.
        """
        read = {}
        for path, unit in self.typed.items():
            with suppress(LookupError, TypeError, ValueError):  # the box may be gone
                container, key = locate(self.state, path)
                text = container[key]
                number = typed_number(text)
                if number == text or (unit is True and has_unit(text)):
                    continue
                if isinstance(unit, str) and text.strip().endswith("%"):
                    base_container, base_key = locate(self.state, unit)
                    number = float(f"{number * base_container[base_key]:.12g}")
                would_round = isinstance(number, int) and abs(number) > _LARGEST_IN_JAVASCRIPT
                container[key] = str(number) if would_round else number
                read[path] = text, container[key]
        return read

    @property
    def theme(self) -> Theme:
        """The colours and sizes of the visitor's page."""
        theme = DARK if self.dark else LIGHT
        return theme._replace(scale=PRESENTING if self.presenting else 1.0)

    @property
    def slice(self) -> float:
        """The seconds to work on the main run. During a drag it is 0, which gives only the first paths."""
        return 0.0 if self.dragging else SLICE


@dataclass(frozen=True)
class Reply:
    """What the server sends back: new content for regions of the page, by id, and facts for its script."""

    regions: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)


def checked(model: type[Checked], data: Any) -> Checked:
    """Validate what a browser or a link sent, which anyone may have written. Raises `InputError`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problem = error.errors(include_input=False)[0]
        where = printable(".".join(map(str, problem["loc"]))) or "settings"
        raise InputError(f"{where}: {problem['msg']}") from None


def error_facts(error: InputError) -> dict[str, Any]:
    """The facts that tell the script what is wrong with the input, and which control to mark."""
    return {"error": {"message": str(error), "location": error.location}}


def progress_facts(snapshot: Snapshot[Any], wanted: int) -> dict[str, Any]:
    """The facts for the progress bar of a run of `wanted` paths: the share done, and a line of status."""
    paths = snapshot.result.paths
    if not paths:
        return {"progress": 1, "status": "solved"}
    status = f"{paths:,} paths" if snapshot.done else f"{paths:,} of {wanted:,} paths"
    if not math.isclose(snapshot.progress, paths / wanted, abs_tol=0.01):  # there is other work than paths
        status += f", {math.floor(100 * snapshot.progress)}% of the work"
    return {"progress": snapshot.progress, "status": status}


def axis_top(figure: Figure) -> float:
    """The top of a figure's vertical axis, which the script sends back as `held_top` during a drag."""
    top: float = figure["layout"]["yaxis"]["range"][1]
    return top


def to_browser(document: Document) -> dict[str, Any]:
    """A document as JSON data for the browser. A seed that JavaScript would round travels as text."""
    data = document.to_dict()
    if data["run"]["seed"] > _LARGEST_IN_JAVASCRIPT:
        data["run"]["seed"] = str(data["run"]["seed"])
    return data


def from_browser(data: Any) -> Any:
    """Undo `to_browser`: turn a seed that travelled as text back into an integer."""
    match data:
        case {"run": {"seed": str(seed)} as run} if seed.isdecimal() and len(seed) < 100:
            return {**data, "run": {**run, "seed": int(seed)}}
    return data


def file_reply(name: str, content: bytes) -> Reply:
    """A reply that makes the script download a file."""
    return Reply(facts={"file": {"name": name, "content": base64.b64encode(content).decode()}})
