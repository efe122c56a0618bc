"""Named distributions of a duration, rounded to whole days."""

import math
from typing import Literal, TypeAlias

from stride.model.disease import Period
from stride.model.limits import LONGEST_PERIOD

Family: TypeAlias = Literal["lognormal", "gamma", "normal"]

_NEGLECTED_TAIL = 1e-5


def rounded(family: Family, mean: float, sd: float) -> Period:
    """Round each duration to the nearest day. The far tail gets the last day, and negatives 0."""
    cumulative: list[float] = []
    for days in range(LONGEST_PERIOD):
        below = _share_below(days + 0.5, family, mean, sd) if sd else float(days + 0.5 > mean)
        if below > 1 - _NEGLECTED_TAIL:
            break
        cumulative.append(max([round(below, 9), *cumulative[-1:]]))
    return Period((*cumulative, 1.0))


def _share_below(x: float, family: Family, mean: float, sd: float) -> float:
    if family == "normal":
        return _normal_below((x - mean) / sd)
    if family == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return _normal_below((math.log(x / mean) + variance / 2) / math.sqrt(variance))
    shape, scaled = (mean / sd) ** 2, x * mean / sd**2
    if shape > 10_000:  # too narrow for the series below, and as good as normal
        return _normal_below((x - mean) / sd)
    terms = range(int(max(scaled - shape, 0) + 10 * math.sqrt(scaled)) + 30)
    logs = ((shape + n) * math.log(scaled) - scaled - math.lgamma(shape + n + 1) for n in terms)
    return sum(map(math.exp, logs))


def _normal_below(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2
