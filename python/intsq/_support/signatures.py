"""Keeps `help()` readable."""

import inspect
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
