"""Keeps `help()` complete and readable, with each shared option and field described once."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])


def plain_signature(function: _Function) -> _Function:
    """Shows the parameters without their annotations, which expand to thousands of characters.

    The docstring gives the types in words, and type checkers and `get_type_hints` still see them.
    """
    signature = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    function.__dict__["__signature__"] = inspect.Signature(plain)
    return function


_Class = TypeVar("_Class", bound=type)

#: An entry is a `name : type` line and the indented lines below it.
_ENTRY = r"\w+ : .*\n(?: {4}.*\n)*"


def shares_parameters(source: str | None) -> Callable[[_Function], _Function]:
    """Gives each parameter that the docstring leaves out its entry in `source`."""

    def complete(function: _Function) -> _Function:
        plain_signature(function)
        # `python -OO` strips docstrings.
        if function.__doc__:
            entries = _entries("Parameters", function.__doc__, source)
            names = inspect.signature(function).parameters
            listed = [entries[name] for name in names if name != "self"]
            function.__doc__ = _with_section(function.__doc__, "Parameters", listed)
        return function

    return complete


def inherits_attributes(cls: _Class) -> _Class:
    """Adds the attributes that the base classes document to those that this one does."""
    # Under `python -OO`, a dataclass has its signature for a docstring.
    if cls.__doc__ and _title("Attributes") in inspect.cleandoc(cls.__doc__):
        entries = _entries("Attributes", *(each.__doc__ for each in cls.__mro__))
        cls.__doc__ = _with_section(cls.__doc__, "Attributes", list(entries.values()))
    return cls


def _title(heading: str) -> str:
    return f"{heading}\n{'-' * len(heading)}\n"


def _entries(heading: str, *docstrings: str | None) -> dict[str, str]:
    entries: dict[str, str] = {}
    for docstring in docstrings:
        _, _, rest = (inspect.cleandoc(docstring or "") + "\n").partition(_title(heading))
        for entry in re.findall(_ENTRY, rest.split("\n\n")[0] + "\n"):
            entries.setdefault(entry.split()[0], entry)
    return entries


def _with_section(docstring: str, heading: str, entries: list[str]) -> str:
    """The section replaces the docstring's own, or else comes before "Returns"."""
    section = _title(heading) + "".join(entries)
    blocks = [block + "\n" for block in inspect.cleandoc(docstring).split("\n\n")]
    at = next(k for k, block in enumerate(blocks) if block.startswith((heading, "Returns\n")))
    blocks[at : at + blocks[at].startswith(heading)] = [section]
    return "\n".join(blocks)
