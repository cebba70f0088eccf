"""Changes to a note that call for other controls."""

from itertools import count

from fptd_core import InputError, Note
from fptd_core.model import JUMP_LAWS, as_matrix, average_correlation, bordered, restricted

from ...protocol import Request, unknown_action

CORRELATIONS = ("correlation", "jump_correlation")


def edited_note(note: Note, request: Request) -> Note:
    """The note after adding or removing an asset, or changing a jump law or the form of a correlation."""
    data = note.to_dict()
    size = len(note.asset)
    indices = [str(index) for index in range(size)]  # the script sends them as text
    matrices = [key for key in CORRELATIONS if isinstance(data[key], list)]
    match request.action, request.argument:
        case "add", _:
            candidates = (f"Asset {number}" for number in count(size + 1))
            name = next(name for name in candidates if name not in note.names)
            data["asset"].append(data["asset"][-1] | {"name": name})
            data |= {key: bordered(data[key], 1.0) for key in matrices}
        case "remove", index if index in indices:
            if size == 1:
                raise InputError("a note needs at least one asset")
            del data["asset"][int(index)]
            kept = [other for other in range(size) if other != int(index)]
            data |= {key: restricted(data[key], kept) for key in matrices}
        case "shape", ["jump", index, str(law)] if index in indices:
            jump = {"law": law, **JUMP_LAWS[law].typical} if law in JUMP_LAWS else None
            data["asset"][int(index)]["jump"] = jump
        case "shape", [str(key), _, shape] if key in CORRELATIONS:
            matrix = as_matrix(getattr(note, key), size)
            data[key] = matrix.tolist() if shape == "matrix" else average_correlation(matrix)
        case _:
            raise unknown_action(request)
    return Note.from_dict(data)
