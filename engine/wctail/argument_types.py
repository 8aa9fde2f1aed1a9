"""Names the argument when a public call fails because one has the wrong type."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from os import PathLike
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

from .errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_STAND_INS = {int: Integral, float: Real}  # so that NumPy's numbers fit
_WORDS: dict[Any, str] = {
    int: "a whole number",
    float: "a number",
    str: "text",
    bool: "True or False",
    NoneType: "None",
    PathLike: "a path",
    Mapping: "a dict",
    Callable: "a function",
}


class ArgumentTypeError(InputError, TypeError):
    """Bad input, and also what Python raises for a wrong type."""


def _options(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _item_type(annotation: Any) -> Any:
    """Of a list, or None for any other annotation."""
    kind = get_origin(annotation)
    is_list = isinstance(kind, type) and issubclass(kind, Iterable) and not issubclass(kind, Mapping)
    return get_args(annotation)[0] if is_list else None


def _fits(value: Any, annotation: Any) -> bool:
    """An annotation that is not a class, such as Any, fits everything."""
    if item_type := _item_type(annotation):
        if isinstance(value, str) or not isinstance(value, Iterable):
            return False
        items = value if isinstance(value, list | tuple) else ()  # looking would use up an iterator
        return all(any(_fits(item, option) for option in _options(item_type)) for item in items)
    kind = get_origin(annotation) or annotation
    return kind is Any or not isinstance(kind, type) or isinstance(value, _STAND_INS.get(kind, kind))


def _in_words(annotation: Any) -> str:
    if item_type := _item_type(annotation):
        return f"a list whose items are each {' or '.join(map(_in_words, _options(item_type)))}"
    kind = get_origin(annotation) or annotation
    return _WORDS.get(kind, f"a {kind.__name__}")


def _misfit(function: Callable[..., Any], positional: Any, keywords: Any) -> str | None:
    """A sentence on the first argument that does not fit its annotation."""
    is_postponed = all(isinstance(annotation, str) for annotation in function.__annotations__.values())
    annotations = inspect.get_annotations(function, eval_str=is_postponed)
    try:
        given = inspect.signature(function).bind(*positional, **keywords).arguments
    except TypeError:  # Python's own message names a missing or unknown argument
        return None
    for name, value in given.items():
        options = _options(annotations.get(name, Any))
        if not any(_fits(value, option) for option in options):
            shown = repr(value) if len(repr(value)) <= 60 and "\n" not in repr(value) else None
            wanted = ", or ".join(_in_words(option) for option in options if option is not NoneType)
            return f"{name} should be {wanted}, not {shown or 'a ' + type(value).__name__}."
    return None


def names_wrong_types(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Types are looked at only after a failure, so a call that works is never refused.

    This adds a frame, which the `stacklevel` of a warning must count.
    """

    @wraps(function)
    def call(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return function(*positional, **keywords)
        except (TypeError, AttributeError, ValueError) as error:
            if isinstance(error, InputError) or not (fault := _misfit(function, positional, keywords)):
                raise
            raise ArgumentTypeError(f"{fault} See the help of {function.__qualname__}.") from error

    return call
