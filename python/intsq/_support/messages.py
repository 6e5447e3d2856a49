"""Keeps what a message quotes short, and in ASCII, which every log can encode."""

import reprlib
from collections.abc import Sequence

_LONGEST = 200
#: A warning about a batch explains its causes in this many letters, and lists others in this many.
_LONGEST_MESSAGE, _LONGEST_REST = 430, 70
_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = _LONGEST
_brief.maxlevel = 2


def clipped(text: object, longest: int = _LONGEST) -> str:
    plain = str(text)[: longest + 1].encode("ascii", "backslashreplace").decode()
    return plain if len(plain) <= longest else f"{plain[:longest]}..."


def one_message(parts: Sequence[str], reasons: Sequence[str]) -> str:
    """The first part, and as many more as keep it short. The rest give only their reasons."""
    kept = len(parts)
    while kept > 1 and len(". ".join(parts[:kept])) > _LONGEST_MESSAGE:
        kept -= 1
    rest = f". Others: {clipped('; '.join(reasons[kept:]), _LONGEST_REST)}"
    return ". ".join(parts[:kept]) + rest * (kept < len(parts))


def shown(value: object) -> str:
    """In place of `repr`."""
    try:
        return clipped(_brief.repr(value))
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return f"a huge {type(value).__name__}"
