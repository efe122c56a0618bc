"""Pick people at random."""

import math

import numpy as np

from stride.compute.arrays import Float64s, Mask, UInt32s
from stride.compute.jit import kernel
from stride.compute.random import Key, below, uniforms


def draw_people(key: Key, eligible: Mask, count: int) -> UInt32s:
    """Draw different people uniformly from those eligible, of whom there must be enough.

    Candidates are drawn from everyone and passed over if not eligible, so two scenarios that
    differ a little in who is eligible pick nearly the same people. The result is in rising order.
    """
    drawn = np.empty(count, np.uint32)
    _draw_people(key, eligible.copy(), drawn)
    drawn.sort()
    return drawn


def draw_different(key: Key, size: int, count: int) -> UInt32s:
    """As `draw_people` from everyone, but a few cost little however many there are."""
    drawn = np.unique((uniforms(key, count) * size).astype(np.uint32))
    return drawn if len(drawn) == count else draw_people(key, np.ones(size, np.bool_), count)


@kernel
def _draw_people(key: Key, eligible: Mask, drawn: UInt32s) -> None:
    count = attempt = 0
    while count < len(drawn):
        person = below(key, attempt, len(eligible))
        attempt += 1
        if eligible[person]:
            eligible[person] = False
            drawn[count] = person
            count += 1


def each_with_chance(key: Key, size: int, chance: float) -> UInt32s:
    """Pick each of `size` people independently. It jumps between them, so few cost little."""
    if not 0 < chance < 1:
        return np.arange(size if chance else 0, dtype=np.uint32)
    draws = math.ceil(size * chance + 4 * math.sqrt(size * chance)) + 4
    while True:
        gaps = np.floor(np.log1p(-uniforms(key, draws)) / math.log1p(-max(chance, 1e-100)))
        picked: Float64s = np.cumsum(gaps + 1) - 1
        if picked[-1] >= size:
            return picked[picked < size].astype(np.uint32)
        draws *= 2
