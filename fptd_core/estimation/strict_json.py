"""A result's fields as strict JSON, written by pydantic."""

from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python

from .errors import Curve


def json_fields(result: object, *names: str) -> dict[str, Any]:
    """The named attributes of a result, by name, in the types that JSON has.

    An estimate, a curve or any other dataclass becomes a mapping of its fields, and an array becomes a list.
    A number that is not finite becomes None.
    """
    fields = {}
    for name in names:
        value = getattr(result, name)
        fields[name] = value._asdict() if isinstance(value, Curve) else value  # pydantic would write a list
    written: dict[str, Any] = to_jsonable_python(fields, inf_nan_mode="null", fallback=_from_numpy)
    return written


def _from_numpy(value: np.ndarray | np.generic) -> Any:
    return value.tolist()
