"""What goes into a run, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from stride.compute.arrays import Int64s, Records, UInt8s, UInt16s, UInt32s
from stride.compute.random import key_for
from stride.engine.cases import Cases
from stride.engine.course import Courses
from stride.engine.immunity import ImmunityPlan
from stride.engine.mixing import Mixing
from stride.model.calendar import Calendar
from stride.model.disease import Disease
from stride.model.travel import TravelPlan


@dataclass(frozen=True, eq=False)
class World:
    """What a scenario names, ready for use. Runs that differ in their seed can share one."""

    mixing: Mixing
    disease: Disease
    beta: float
    calendar: Calendar
    immunity: tuple[ImmunityPlan, ...]
    travel: TravelPlan = field(default_factory=TravelPlan)
    later: Mapping[int, "World"] = field(default_factory=dict)  # from each day that has a change

    def __deepcopy__(self, memo: object) -> "World":
        return self


class Past(NamedTuple):
    """The facts of a run, from which all else follows. People are given by their index."""

    initial_health: UInt8s
    cases: Cases
    cohort_sizes: Int64s  # of the initial cases, then of each day's
    revisions: Mapping[int, int]  # of the model's rules, each by the first day simulated under it


class History(NamedTuple):
    """A run so far."""

    initial_health: UInt8s
    cases: Cases
    cohort_sizes: Int64s
    counts: Int64s  # [day, Health], as each day begins
    health: UInt8s  # at the end
    participants: UInt32s
    contacts: tuple[Records, ...]  # by day, if they were surveyed
    protected: tuple[UInt32s, ...]  # by day, rows of (person, detected housemate or NOBODY)
    trips: tuple[Records, ...]  # in groups that left together
    stays: Records  # in hospital, those that are still to come too
    positive_tests: tuple[UInt32s, ...]  # by day, for the last days of the run
    days_on: Mapping[str, tuple[int, ...]]  # of each built-in intervention
    costs: Mapping[tuple[int, str, str], float]  # by day, intervention and name of the cost
    revisions: Mapping[int, int]


def courses_of(
    people: UInt32s, world: World, seed: int | tuple[int, ...], cases: Cases | None = None
) -> UInt16s:
    """Give the courses that the disease would take. With `cases`, of everyone, as it took them."""
    age = world.mixing.population.age
    courses = Courses.of(world.disease).draw(key_for(seed, "course"), people, age)
    if cases:
        fell_ill = cases.course.any(axis=1)  # not so under `track_index_case`
        courses[cases.person[fell_ill]] = cases.course[fell_ill]
    return courses
