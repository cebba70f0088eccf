"""The one error that users are meant to see."""

Location = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used. ``str(error)`` names the field, the value and what is valid.

    ``location`` is the path to the field in the scenario's dictionary, such as
    ``("process", 1, "jump", "std")``, and is empty when no single field is at fault.
    """

    def __init__(self, message: str, location: Location = ()) -> None:
        super().__init__(message)
        self.location = tuple(location)
