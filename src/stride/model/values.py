"""The kinds of value that settings have, each with a complaint that says how to fix a bad one.

A complaint continues the sentence "x is 80, but ...".
"""

import datetime as dt
import math
import os
import re
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, get_args

import numpy as np
from pydantic import BeforeValidator, GetCoreSchemaHandler, PlainValidator
from pydantic_core import CoreSchema, core_schema

from stride.errors import listing
from stride.model.pools import MAX_AGE


@dataclass(frozen=True)
class Between:
    """Limits, both inclusive, on a number."""

    low: float
    high: float = math.inf

    def __str__(self) -> str:
        if math.isinf(self.high):
            return f"{self.low:,} or more"
        return f"between {self.low:,} and {self.high:,}"

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        number = core_schema.no_info_before_validator_function(_as_number, handler(kind))
        return core_schema.no_info_after_validator_function(self._check, number)

    def _check(self, value: float) -> float:
        if self.low <= value <= self.high:
            return value
        is_percentage = self.high == 1 and 1 < value <= 100
        hint = f" For {value:g}%, write {value / 100:g}." if is_percentage else ""
        raise ValueError(f"must be {self}.{hint}")


@dataclass(frozen=True)
class AnySpelling:
    """Lets the words of a `Literal` be written in any case, with or without underscores."""

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        words = {_letters(word): word for word in get_args(kind)}

        def respell(value: object) -> object:
            if (word := words.get(_letters(str(value)))) is None:
                raise ValueError(f"must be {listing(words.values())}.")
            return word

        return core_schema.no_info_before_validator_function(respell, handler(kind))


def _letters(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).casefold()


def _as_number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number.")
    if isinstance(value, str) and re.fullmatch(r"\s*\d+\.?\d*[eE]\+?\d{1,2}\s*", value):
        return float(value)  # R writes 100000 as 1e+05
    if isinstance(value, str) and re.fullmatch(r"\s*\d+(,\d+)+\s*", value):
        raise ValueError("must be a number with no comma in it. Write any decimals after a point.")
    if isinstance(value, str) and (percent := re.fullmatch(r"\s*(\d+\.?\d*)\s*%\s*", value)):
        raise ValueError(f"must be a number. Write {float(percent[1]) / 100:g}.")
    return value.item() if isinstance(value, np.generic) else value


def _as_name(value: object) -> object:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if isinstance(name, str) and (not name.strip() or "\0" in name):
        raise ValueError("must name something.")
    return name


def _as_date(value: object) -> dt.date:
    if isinstance(value, dt.date):
        return value.date() if isinstance(value, dt.datetime) else value
    if match := re.fullmatch(r"\s*(\d{4})[-/](\d\d?)[-/](\d\d?)\s*", str(value)):
        try:
            return dt.date(*map(int, match.groups()))
        except ValueError:
            raise ValueError("there is no such day. Write year-month-day.") from None
    raise ValueError("must be a date written year-month-day, such as 2017-01-31.")


def _as_seed(value: object) -> int | tuple[int, ...]:
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    if not parts or not all(re.fullmatch(r"\s*[0-9]{1,40}\s*", str(part)) for part in parts):
        raise ValueError("must be a whole number, 0 or more, or several of them.")
    seed = tuple(int(part) for part in parts)
    return seed[0] if len(seed) == 1 else seed


Share: TypeAlias = Annotated[float, Between(0, 1)]
Count: TypeAlias = Annotated[int, Between(0)]
Age: TypeAlias = Annotated[int, Between(0, MAX_AGE)]
Name: TypeAlias = Annotated[str, BeforeValidator(_as_name)]  # of a file or something built in
Date: TypeAlias = Annotated[dt.date, BeforeValidator(_as_date)]
Seed: TypeAlias = Annotated[
    int | tuple[int, ...], PlainValidator(_as_seed, json_schema_input_type=int | list[int])
]
