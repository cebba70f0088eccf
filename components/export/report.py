"""A page's results, in a form that any kind of file can be made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pprint import pformat
from textwrap import indent
from typing import NamedTuple

from fptd_core.model import Document
from fptd_core.presentation.figures import Figure
from fptd_core.presentation.tables import TableData


class Picture(NamedTuple):
    """A figure with its title, and a caption that says how to read it."""

    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Report:
    """Everything that a page can export.

    `noun`, such as "scenario", starts the files' names. `how` says what was run, such as the paths and the
    seed. `python` is code that gives the same numbers, and `curves` holds the rows of the curves' CSV file.
    """

    noun: str
    title: str
    how: str
    inputs: Document
    python: str
    curves: Sequence[Sequence[object]]
    tables: Sequence[TableData]
    pictures: Sequence[Picture]
    warnings: Sequence[str]
    answer: str = ""  # the result in a few sentences, at the top of the report


def rebuilt(document: Document) -> str:
    """A Python expression that builds a document again. A visitor's text stays inside string literals."""
    body = indent(pformat(document.to_dict(), width=96, sort_dicts=False, compact=True), "    ")
    return f"{type(document).__name__}.from_dict(\n{body}\n)"
