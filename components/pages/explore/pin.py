"""How the current result differs from a pinned one."""

import math

from fptd_core import Estimate, Scenario
from fptd_core.model import addresses

_MOST_NAMED = 3


def pin_label(pinned: Scenario, current: Scenario) -> str:
    """A sentence that gives the pinned scenario's values of whatever has changed since."""
    changed = _changed_parameters(pinned, current) + _changed_settings(pinned, current)
    if pinned.names != current.names:
        names = " and ".join(pinned.names[:_MOST_NAMED])
        if len(pinned.names) > _MOST_NAMED:
            names += " …"
        changed.insert(0, names)
    if not changed:
        return "Pinned: this result." if pinned == current else "Pinned: another model."
    more = f", and {len(changed) - _MOST_NAMED} more" if len(changed) > _MOST_NAMED else ""
    return f"Pinned: {', '.join(changed[:_MOST_NAMED])}{more}."


def _changed_parameters(pinned: Scenario, current: Scenario) -> list[str]:
    """A "label = pinned value" for each parameter that both scenarios have, and that differs."""
    now = addresses(current)
    changed = []
    for name, address in addresses(pinned).items():
        is_single = len(address.places) == 1 and address.owner != "All"  # not one that sets many at once
        if is_single and name in now and now[name].value != address.value:
            changed.append(f"{address.label} = {address.value:.4g}".replace("-", "−"))
    return changed


def _changed_settings(pinned: Scenario, current: Scenario) -> list[str]:
    """A "key = pinned value" for each run setting that differs."""
    settings = current.run.model_dump()
    return [
        f"{key} = {'automatic' if value is None else value}"
        for key, value in pinned.run.model_dump().items()
        if value != settings[key]
    ]


def difference(now: Estimate | None, pinned: Estimate | None, *, percent: bool) -> str:
    """An estimate's change from the pinned one, rounded to the standard error of two independent runs."""
    if now is None or pinned is None or not math.isfinite(now.stderr + pinned.stderr):
        return "nothing to compare with"
    scale, unit = (100, " points") if percent else (1, "")
    stderr = scale * max(math.hypot(now.stderr, pinned.stderr), 1e-6)
    places = max(0, -math.floor(math.log10(stderr)))
    return f"{scale * (now.value - pinned.value):+z.{places}f}{unit} from pinned".replace("-", "−")
