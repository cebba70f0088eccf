"""How the current result differs from a pinned one."""

import math

from fptd_core import Estimate, Scenario
from fptd_core.model import addresses

_MOST_NAMED = 3


def pin_label(pinned: Scenario, current: Scenario) -> str:
    """The pinned values of what has changed since."""
    then, now = addresses(pinned), addresses(current)
    changed = [
        f"{address.label} = {address.value:.4g}".replace("-", "−")
        for name, address in then.items()
        if len(address.places) == 1
        and address.owner != "All"
        and name in now
        and now[name].value != address.value
    ]
    settings = current.run.model_dump()
    changed += [
        f"{key} = {'automatic' if value is None else value}"
        for key, value in pinned.run.model_dump().items()
        if value != settings[key]
    ]
    if pinned.names != current.names:
        changed.insert(0, " and ".join(pinned.names[:_MOST_NAMED]) + " …" * (len(pinned.names) > _MOST_NAMED))
    if not changed:
        return "Pinned: this result." if pinned == current else "Pinned: another model."
    more = f", and {len(changed) - _MOST_NAMED} more" if len(changed) > _MOST_NAMED else ""
    return f"Pinned: {', '.join(changed[:_MOST_NAMED])}{more}."


def difference(now: Estimate | None, then: Estimate | None, *, percent: bool) -> str:
    """With no more digits than two independent runs would bear."""
    if now is None or then is None:
        return "nothing to compare with"
    scale, unit = (100, " points") if percent else (1, "")
    stderr = scale * max(math.hypot(now.stderr, then.stderr), 1e-6)
    places = max(0, -math.floor(math.log10(stderr)))
    return f"{scale * (now.value - then.value):+z.{places}f}{unit} from pinned".replace("-", "−")
