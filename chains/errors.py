"""The one error that bad input raises."""


class InputError(ValueError):
    """Bad input. The message is one line: the cause, then what would work."""


def brief(text: object) -> str:
    """Short enough for a message, however long a number in it is."""
    shown = str(text)
    return shown if len(shown) <= 40 else shown[:37] + "..."


def quoted(text: object) -> str:
    """Users' text as it may stand in a message: escaped, on one line and short."""
    return repr(brief(text))
