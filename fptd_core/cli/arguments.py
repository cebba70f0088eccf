"""What was typed, turned into scenarios and numbers."""

import os
import re
from contextlib import suppress
from typing import Any

from fptd_core.errors import InputError
from fptd_core.model.presets import PRESETS, find_preset
from fptd_core.model.scenario import Scenario


def load_scenario(source: str) -> Scenario:
    """The file called ``source`` if there is one, otherwise the preset."""
    # os.path, because Path's versions raise on a name that is too long.
    if not os.path.isfile(source) and (preset := find_preset(source)):  # noqa: PTH113
        return preset.scenario
    if not os.path.exists(source):  # noqa: PTH110
        raise InputError(f'"{source}" is neither a file nor a preset; the presets are {", ".join(PRESETS)}')
    return Scenario.load(source)


def typed_number(text: str | None) -> Any:
    """Reads 100000, 100_000, 100,000 or 1e5. Other text passes on, for the library to refuse."""
    if text is None:
        return None
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        text = text.replace(",", "")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
