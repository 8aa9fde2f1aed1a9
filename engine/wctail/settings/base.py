"""What all sections of a scenario share: checks across keys, and the types of rates, amounts and years."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
)

from .. import limits
from ..errors import suggestion


def canonical(value: Any, choices: Iterable[str]) -> Any:
    """The choice that `value` is in any letter case, or else `value` as it stands."""
    if not isinstance(value, str):
        return value
    return next((choice for choice in choices if choice.casefold() == value.casefold()), value)


def _literals(annotation: Any) -> tuple[str, ...]:
    """The words within an annotation such as `Literal["M", "F"] | None`."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(word for argument in get_args(annotation) for word in _literals(argument))


@cache
def _choices(section: type[BaseModel], key: str) -> tuple[str, ...]:
    return _literals(section.model_fields[key].annotation)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        return canonical(value, _choices(cls, str(info.field_name)))

    def gives(self, key: str) -> bool:
        """Whether the user gave this key, rather than leaving its default."""
        return key in self.model_fields_set

    def needs(self, key: str, *others: str) -> None:
        """Refuse `key` where it would do nothing, because none of `others` is given."""
        if self.gives(key) and not any(map(self.gives, others)):
            raise ValueError(f"{key} does nothing without {' or '.join(others)}. Add that, or remove {key}")

    def exactly_one(self, first: str, second: str) -> None:
        self.at_most_one(first, second)
        if getattr(self, first) is None and getattr(self, second) is None:
            raise ValueError(f"{first} is missing. Add it, or {second}")

    def at_most_one(self, *keys: str) -> None:
        if len(given := [key for key in keys if self.gives(key)]) > 1:
            raise ValueError(f"{' and '.join(given)} cannot be used together. Keep one")


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _percent(value: Any) -> Any:
    if isinstance(value, str) and (found := re.fullmatch(r"\s*([-+]?\d*[.,]?\d+)\s*%\s*", value)):
        return float(Decimal(found[1].replace(",", ".")) / 100)  # exactly the float of 0.055
    return _not_a_flag(value)


def _grouped(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\$?\d{1,3}(,\d{3})*(\.\d+)?", value.strip()):
        return value.strip().removeprefix("$").replace(",", "")
    return _not_a_flag(value)


def _written(reader: Callable[[Any], Any], number: type = float) -> BeforeValidator:
    return BeforeValidator(reader, json_schema_input_type=number | str)


def _plausible_rate(rate: float) -> float:
    if not -0.5 < rate < 1:
        raise ValueError(f'means {rate * 100:g}% a year. For {rate:g}%, write {rate / 100:g} or "{rate:g}%"')
    return rate


def _a_pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("should give the first and last year, such as [1990, 2025]")
    return value


def _rising(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("should give the first year, then the last")
    return years


def _two_days(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if not is_pair or any(isinstance(day, int | float) or str(day).isdigit() for day in value):
        raise ValueError("should give the first and last day, such as [2020-07-01, 2021-06-30]")
    return value


def _in_order(days: tuple[date, date]) -> tuple[date, date]:
    if days[0] > days[1]:
        raise ValueError("should give the first day, then the last")
    if days[0].year < limits.FIRST_YEAR or days[1].year > limits.LAST_YEAR:
        raise ValueError(f"should fall in {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return days


def or_else(message: str) -> WrapValidator:
    """One message for a value of several possible forms, where pydantic would give one for each."""

    def check(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(check)


def named(choices: Mapping[str, Any], otherwise: Any) -> BeforeValidator:
    """Lets a published assumption be given by its name."""

    def look_up(value: Any) -> Any:
        if isinstance(value, str) and value[:1].isalpha():
            name = canonical(value, choices)
            if name not in choices:
                raise ValueError(f"is not a known name. {suggestion(name.lower(), choices)[:-1]}")
            return choices[name]
        return value

    return BeforeValidator(look_up, json_schema_input_type=otherwise | str)


Whole = Annotated[int, _written(_grouped, int)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Amount = Annotated[float, Field(ge=0, le=limits.AMOUNT), _written(_grouped)]
Ratio = Annotated[float, _written(_percent)]
Share = Annotated[float, Field(ge=0, le=1), _written(_percent)]
Multiplier = Annotated[float, Field(gt=0, le=limits.MULTIPLIER), _written(_percent)]
Rate = Annotated[Ratio, AfterValidator(_plausible_rate)]
Age = Annotated[float, Field(ge=0, le=limits.AGE), BeforeValidator(_not_a_flag)]
Year = Annotated[int, Field(ge=limits.FIRST_YEAR, le=limits.LAST_YEAR)]
YearRange = Annotated[tuple[Year, Year], BeforeValidator(_a_pair), AfterValidator(_rising)]
Period = Annotated[tuple[date, date], BeforeValidator(_two_days), AfterValidator(_in_order)]
