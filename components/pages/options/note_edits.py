"""Changes to a note that call for other controls."""

from itertools import count

from fptd_core import InputError, Note
from fptd_core.model import JUMP_LAWS, as_matrix, average_correlation, bordered, restricted

from ...protocol import Request, unknown_action

_CORRELATIONS = ("correlation", "jump_correlation")


def edited_note(note: Note, request: Request) -> Note:
    """With an asset more or less, another jump law, or another form of a correlation."""
    data, places = note.to_dict(), [str(index) for index in range(len(note.asset))]
    matrices = [key for key in _CORRELATIONS if isinstance(data[key], list)]
    match request.action, request.argument:
        case "add", _:
            name = next(
                name for number in count(len(places) + 1) if (name := f"Asset {number}") not in note.names
            )
            data["asset"].append(data["asset"][-1] | {"name": name})
            data |= {key: bordered(data[key], 1.0) for key in matrices}
        case "remove", index if index in places:
            if len(places) == 1:
                raise InputError("a note needs at least one asset")
            del data["asset"][int(index)]
            data |= {key: restricted(data[key], [int(k) for k in places if k != index]) for key in matrices}
        case "shape", ["jump", index, str(law)] if index in places:
            data["asset"][int(index)]["jump"] = (
                {"law": law, **JUMP_LAWS[law].typical} if law in JUMP_LAWS else None
            )
        case "shape", [str(key), _, shape] if key in _CORRELATIONS:
            matrix = as_matrix(getattr(note, key), len(places))
            data[key] = matrix.tolist() if shape == "matrix" else average_correlation(matrix)
        case _:
            raise unknown_action(request)
    return Note.from_dict(data)
