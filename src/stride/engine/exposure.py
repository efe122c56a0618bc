"""Wear down the resistance of susceptible people in their pools, and find those who run out.

Each layer can be taken person by person (dense) or pool by pool (sparse). The two subtract the same
whole numbers, so the choice is one of speed alone.
"""

from typing import NamedTuple

import numpy as np

from stride.compute.arrays import Int64s, Records, UInt32s
from stride.compute.jit import inline, kernel
from stride.compute.lanes import WIDTH, Lanes, choose, convert, spread
from stride.compute.memory import AHEAD, gather, gather_fields, load, pack, prefetch, scratch, store
from stride.compute.sorting import first_at_least, radix_sorted
from stride.engine.households import expose_housemates
from stride.engine.mixing import Mixing
from stride.engine.roster import Roster, Slots, slot_of, wear_down
from stride.engine.scene import MOST_UNITS, Scene, pool_hazard, visiting_stance
from stride.model.pools import AGES


class Paths(NamedTuple):
    """How each layer is taken today."""

    dense_layers: int  # a bit for each
    is_weighted: bool  # whether anyone's susceptibility in those is other than 1
    rows_vary: bool  # with the visitors, so that the roster's terms a do not hold
    sparse_types: int  # a bit for each
    active: UInt32s  # the pools with a spreader present


def expose(
    roster: Roster, scene: Scene, mixing: Mixing, spreaders: UInt32s, paths: Paths
) -> UInt32s:
    """Give a roster a day of hazard, and list in rising order those whom it infects."""
    infected = roster.infected
    if paths.dense_layers:
        roster.prepare(scene, paths.dense_layers)
    count = expose_housemates(scene, roster.slots, spreaders, infected)
    if paths.dense_layers and (paths.is_weighted or paths.rows_vary or roster.is_lean):
        count = _expose_by_looking_up(scene, roster.slots, *paths[:3], infected, count)
    elif paths.dense_layers:
        count = _expose_slots(scene.pools, roster.slots, paths.dense_layers, infected, count)
    if paths.sparse_types:
        pools = (paths.active, paths.sparse_types, mixing.pool_start, mixing.members)
        count = _expose_members(scene, roster.slots, *pools, infected, count)
    if len(scene.travellers):
        count = _expose_visitors(scene, roster.slots, infected, count)
    roster.gaps += count
    return radix_sorted(infected[:count])


@kernel
def _expose_slots(pools: Records, slots: Slots, layers: int, infected: UInt32s, count: int) -> int:
    """The dense path: `pool_hazard` and `wear_down`, for lanes."""
    for at in range(0, slots.taken, WIDTH):
        before = left = load(slots.resistance, at)
        for layer in range(len(slots.pool)):
            if (layers >> layer) & 1:
                cell = layer * slots.pool.shape[1] + at
                sums, weights = gather_fields(pools, 2, slots.pool, cell)
                left = _worn(left, sums + weights * load(slots.own, cell))
        store(slots.resistance, at, left)
        count = pack(infected, count, load(slots.person, at), (before > 0) & (left == 0))
    return count


@kernel
def _expose_by_looking_up(
    scene: Scene,
    slots: Slots,
    layers: int,
    is_weighted: bool,
    rows_vary: bool,
    infected: UInt32s,
    count: int,
) -> int:
    """As `_expose_slots`, where the roster's columns do not say all."""
    pools, is_lean = scratch(np.uint32, WIDTH), len(slots.pool) == 0
    stances, looks_up_own = scene.susceptibility.shape[1], rows_vary or is_lean
    stance = age = spread(np.uint32(0))
    for at in range(0, slots.taken, WIDTH):
        before = left = load(slots.resistance, at)
        people = load(slots.person, at)
        if is_weighted:
            stance = convert(gather(scene.stance, people), np.uint32)
        if looks_up_own:
            age = convert(gather(scene.age, people), np.uint32)
        for layer in range(len(scene.layers)):
            if (layers >> layer) & 1:
                cell = layer * slots.pool.shape[1] + at
                if is_lean:
                    store(pools, 0, gather(scene.layers[layer], people))
                else:
                    store(pools, 0, load(slots.pool, cell))
                sums, weights, row, pool_type = gather_fields(scene.pools, 4, pools, 0)
                if looks_up_own:
                    hazard = sums + weights * gather(scene.hazard, row * AGES + age)
                else:
                    hazard = sums + weights * load(slots.own, cell)
                if is_weighted:
                    hazard = gather(scene.susceptibility, pool_type * stances + stance) * hazard
                left = _worn(left, hazard)
        store(slots.resistance, at, left)
        count = pack(infected, count, people, (before > 0) & (left == 0))
    return count


@inline
def _worn(resistance: Lanes, hazard: Lanes) -> Lanes:
    rounded = hazard + 0.5
    units = choose(rounded < MOST_UNITS, convert(rounded, np.uint32), MOST_UNITS)
    return choose(resistance > units, resistance, units) - units


@kernel
def _expose_members(
    scene: Scene,
    slots: Slots,
    active: UInt32s,
    types: int,
    pool_start: Int64s,
    members: UInt32s,
    infected: UInt32s,
    count: int,
) -> int:
    """The sparse path."""
    last = np.uint64(len(members) - 1)
    for k in range(len(active)):
        pool = scene.pools[active[k]]
        if not (types >> pool["type"]) & 1:
            continue
        start, end = pool_start[active[k]], pool_start[active[k] + 1]
        if slots.first > 0:
            start = first_at_least(slots.first, members, start, end)
        if slots.stop < len(scene.age):
            end = first_at_least(slots.stop, members, start, end)
        for at in range(np.uint64(start), np.uint64(end)):
            soon, person = members[min(at + np.uint64(AHEAD), last)], members[at]
            prefetch(scene.age, soon)
            prefetch(scene.stance, soon)
            slot, has_slot = slot_of(slots, person)
            hazard = pool_hazard(scene, pool, person, scene.stance[person])
            count = wear_down(slots, slot, person, hazard * np.float32(has_slot), infected, count)
    return count


@kernel
def _expose_visitors(scene: Scene, slots: Slots, infected: UInt32s, count: int) -> int:
    travellers = scene.travellers
    end = first_at_least(slots.stop, travellers, 0, len(travellers))
    for trip in range(first_at_least(slots.first, travellers, 0, end), end):
        person = travellers[trip]
        slot, has_slot = slot_of(slots, person)
        for k in range(scene.visited.shape[1] * has_slot):
            pool = scene.pools[scene.visited[trip, k]]
            hazard = pool_hazard(scene, pool, person, visiting_stance(scene, person))
            count = wear_down(slots, slot, person, hazard, infected, count)
    return count
