"""Keeps what a message quotes short, and in ASCII, which every log can encode."""

import reprlib

_LONGEST = 200
_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = _LONGEST
_brief.maxlevel = 2


def clipped(text: object) -> str:
    plain = str(text)[: _LONGEST + 1].encode("ascii", "backslashreplace").decode()
    return plain if len(plain) <= _LONGEST else f"{plain[:_LONGEST]}..."


def shown(value: object) -> str:
    """In place of `repr`."""
    try:
        return clipped(_brief.repr(value))
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return f"a huge {type(value).__name__}"
