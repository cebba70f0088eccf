"""First-passage times of processes that diffuse and jump.

The public names are those of `interface.py`. They are imported at their first use, because this file runs
before a command does, and so before the command can answer Ctrl-C.
"""

import importlib
from typing import TYPE_CHECKING

from .presentable import Presentable as _Presentable
from .presentable import Views as _Views

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .interface import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        interface = importlib.import_module(".interface", __name__)
        globals().update({key: getattr(interface, key) for key in ("__all__", *interface.__all__)})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})


def _load_views() -> _Views:
    from .presentation import VIEWS  # a program that shows no result need not wait for this import

    return VIEWS


_Presentable.show_with(_load_views)
