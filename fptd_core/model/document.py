"""What the formats of users' files have in common: a version, loading, and errors that say where."""

import os
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import tomli_w
from pydantic import ValidationError

from .errors import InputError, Location
from .reading import parse_document, read_document
from .validation import Section, explain, field_name, is_number, show

FORMAT_VERSION = 1

# For each kind of document, a key that only it has.
_TELLING_KEYS = {"process": "scenario", "firm": "portfolio", "payoff": "option", "asset": "note"}


class Document(Section):
    """The whole of an input file, such as a scenario or a portfolio, checked, immutable and hashable.

    Every way of building one raises ``InputError`` for bad input.
    """

    _noun: ClassVar[str]  # what errors call this kind of document
    _essentials: ClassVar[str]  # the keys that it needs, as errors list them

    version: int = FORMAT_VERSION

    def __init__(self, /, **data: Any) -> None:
        # First, because a newer file's unknown keys would otherwise be reported as typing mistakes.
        _check_version(data.pop("version", FORMAT_VERSION), self._noun)
        looks_like = [noun for key, noun in _TELLING_KEYS.items() if key in data]
        if looks_like and self._noun not in looks_like:
            raise InputError(
                f"this is no {self._noun}: it looks like the {looks_like[0]} of another page or command"
            )
        try:
            super().__init__(**data)
        except ValidationError as error:
            path, complaint = explain(error)
            raise InputError(f"{self._subject(path, data)} {complaint}", path) from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a TOML or JSON file, whatever its extension and encoding."""
        return cls.from_dict(read_document(path))

    @classmethod
    def from_bytes(cls, data: bytes, name: str | None = None) -> Self:
        """Read the content of a TOML or JSON file. ``name`` is what a syntax error calls the file."""
        return cls.from_dict(parse_document(data, name or cls._noun))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Check a dictionary that has the keys of the file, and build the document from it."""
        if not isinstance(data, Mapping):
            raise InputError(f"the {cls._noun} must be a table with {cls._essentials}, got {show(data)}")
        return cls(**{key if isinstance(key, str) else show(key): value for key, value in data.items()})

    def to_dict(self) -> dict[str, Any]:
        """The document as plain lists, dictionaries and numbers, which ``from_dict`` reads back."""
        return self.model_dump(mode="json", exclude_none=True)

    def to_toml(self) -> str:
        """The document as the text of a TOML file, which ``load`` reads back."""
        return tomli_w.dumps(self.to_dict())

    @classmethod
    def _subject(cls, path: Location, _data: Mapping[str, Any]) -> str:
        """How an error refers to the field at ``path``."""
        return field_name(path)


def _check_version(version: Any, noun: str) -> None:
    """Require the format's version that this release reads, and say so if the file's is newer."""
    if is_number(version):
        if version == FORMAT_VERSION:
            return
        if version > FORMAT_VERSION:
            raise InputError(
                f"version {show(version)} is newer than this FPTD reads (version {FORMAT_VERSION}); "
                f"upgrade fptd to open this {noun}",
                ("version",),
            )
    raise InputError(f"version must be the number {FORMAT_VERSION}, got {show(version)}", ("version",))
