"""What a page has found, in a form that any kind of file can be made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pprint import pformat
from textwrap import indent
from typing import NamedTuple

from fptd_core.model import Document
from fptd_core.presentation.figures import Figure
from fptd_core.presentation.tables import TableData


class Picture(NamedTuple):
    """A figure, and how to read it."""

    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Report:
    """`noun` names the files; `how` says what ran."""

    noun: str
    title: str
    how: str
    inputs: Document
    python: str
    curves: Sequence[Sequence[object]]
    tables: Sequence[TableData]
    pictures: Sequence[Picture]
    warnings: Sequence[str]
    answer: str = ""  # in a few sentences, to lead with


def rebuilt(document: Document) -> str:
    """Python that builds a document again. Whatever a visitor wrote is inside a string literal."""
    body = indent(pformat(document.to_dict(), width=96, sort_dicts=False, compact=True), "    ")
    return f"{type(document).__name__}.from_dict(\n{body}\n)"
