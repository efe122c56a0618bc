"""95% confidence intervals, without SciPy."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

_Z = NormalDist().inv_cdf(0.975)
_FIRST_T = (12.7062, 4.3027, 3.1824, 2.7764)  # for 1 to 4 degrees of freedom


def mean_with_interval(
    values: np.ndarray[Any, Any], lowest: float = 0.0
) -> tuple[float | None, ...]:
    """Give a mean and its 95% confidence interval. It goes below `lowest` only if a value does."""
    if len(values) < 2:
        return float(values[0]) if len(values) else None, None, None
    mean = float(values.mean())
    margin = student_t(len(values) - 1) * float(values.std(ddof=1)) / math.sqrt(len(values))
    low = mean - margin if values.min() < lowest else max(mean - margin, lowest)
    return mean, low, mean + margin


def share_with_interval(count: int, runs: int) -> tuple[float | None, ...]:
    """Give a share with Wilson's interval, which holds up at none and at all."""
    middle = (count + _Z**2 / 2) / (runs + _Z**2)
    margin = _Z * math.sqrt(count * (runs - count) / runs + _Z**2 / 4) / (runs + _Z**2)
    return count / runs, middle - margin if count else 0.0, middle + margin if count < runs else 1.0


def student_t(freedom: int) -> float:
    """Give the 97.5th percentile of Student's t, by Fisher's expansion in 1 / `freedom`."""
    if freedom <= len(_FIRST_T):
        return _FIRST_T[freedom - 1]
    terms = (
        ([1, 1], 4),
        ([5, 16, 3], 96),
        ([3, 19, 17, -15], 384),
        ([79, 776, 1482, -1920, -945], 92160),
    )
    return _Z + sum(
        _Z * float(np.polyval(odd, _Z**2)) / divisor / freedom**power
        for power, (odd, divisor) in enumerate(terms, 1)
    )
