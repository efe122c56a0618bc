"""Decimal commas and day-first dates in a scenario's file, where they can mean only one thing."""

import re
from collections.abc import Mapping

from stride.model.spelling import DAY_AND_MONTH, EITHER_WAY

_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")


def in_plain_notation(texts: Mapping[str, str]) -> dict[str, str]:
    """Respell those of a file's texts that are such numbers and dates, by key.

    One date with a day above 12 settles the order for all.
    """
    plain = {
        key: text.replace(",", ".")
        for key, text in texts.items()
        if _DECIMAL_COMMA.fullmatch(text) and not EITHER_WAY.fullmatch(text)
    }
    dates = {key: found for key, text in texts.items() if (found := DAY_AND_MONTH.fullmatch(text))}
    day_first, month_first = (any(int(date[at]) > 12 for date in dates.values()) for at in (1, 2))
    for key, date in dates.items():
        if day_first != month_first or int(date[1]) == int(date[2]):
            plain[key] = "-".join(date.group(3, 2, 1) if day_first else date.group(3, 1, 2))
    return plain
