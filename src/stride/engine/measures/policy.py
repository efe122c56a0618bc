"""All the interventions of a run: it calls them, ends their effects on time, and adds up costs."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stride.compute.arrays import Int32s, Ints, UInt32s
from stride.compute.jit import kernel
from stride.engine.conduct import Conduct, DayKind, Rule
from stride.engine.measures.base import Actor
from stride.engine.measures.borders import Importer, TravelLimiter
from stride.engine.measures.closure import Closer
from stride.engine.measures.containment import Isolator, Quarantiner, Tester, Tracer
from stride.engine.measures.distancing import Distancer, Masker, Teleworker
from stride.engine.measures.timetable import Timetable
from stride.engine.measures.today import Today
from stride.engine.measures.vaccination import Vaccinator
from stride.engine.progress import newly_symptomatic
from stride.model.forms import identity
from stride.model.interventions import Measure
from stride.model.population import Population

if TYPE_CHECKING:
    from stride.engine.epidemic import Epidemic

_ACTORS: dict[str, type[Actor[Any]]] = {
    "closure": Closer,
    "distancing": Distancer,
    "masks": Masker,
    "telework": Teleworker,
    "testing": Tester,
    "isolation": Isolator,
    "quarantine": Quarantiner,
    "tracing": Tracer,
    "vaccination": Vaccinator,
    "imported_cases": Importer,
    "travel_limit": TravelLimiter,
}
_NOBODY = np.empty(0, np.uint32)
_FOR_EVER = 2**31 - 1


class _Entry(NamedTuple):
    given: object  # the identity of what the scenario has
    label: str  # unique in the run
    stream: str  # of random numbers. It is the same whatever else is in the scenario
    actor: Any


class Policy:
    """The interventions in force, and what they have done."""

    def __init__(self, people: Population, conduct: Conduct) -> None:
        self._people, self._conduct = people, conduct
        self._entries: list[_Entry] = []
        self._timetable = Timetable(lambda measure: _ACTORS[measure.kind](measure, people))
        self._withdrawn: set[str] = set()
        self._until: dict[Rule, Int32s] = {}  # by person, the day on which a timed rule ends
        self._ending: dict[int, list[tuple[Rule, UInt32s]]] = defaultdict(list)
        self._new_symptomatic: UInt32s | None = None
        self.positive: list[UInt32s] = []  # test results by day, from the first intervention on
        self.days_on: dict[str, list[int]] = defaultdict(list)  # of built-in measures, by label
        self.costs: dict[tuple[int, str, str], float] = defaultdict(float)  # by day, label and name

    def adopt(self, interventions: Sequence[object]) -> None:
        """Make these the interventions. Any that is already in force carries on as it was."""
        unmatched = [entry for entry in self._entries if entry.label not in self._withdrawn]
        for intervention in interventions:
            same = [entry for entry in unmatched if entry.given == identity(intervention)]
            if same:
                unmatched.remove(same[0])
            else:
                self._entries.append(self._entry(intervention))
        for entry in unmatched:
            self._withdrawn.add(entry.label)
            if isinstance(entry.actor, Actor):
                entry.actor.is_withdrawn = True
        self._entries.sort(key=lambda entry: not isinstance(entry.actor, Tester))  # results first

    def act(self, epidemic: "Epidemic", day: DayKind) -> None:
        """Let each intervention act on a day."""
        if not self._entries and self._timetable.is_idle(epidemic):
            return
        for rule, people in self._ending.pop(epidemic.day, ()):
            self._conduct.lift(
                rule, people.compress(self._until[rule].take(people) == epidemic.day)
            )
        self._new_symptomatic = None
        self.positive.append(_NOBODY)
        self._timetable.act(epidemic)
        for _, label, stream, actor in self._entries:
            if isinstance(actor, Actor) or label not in self._withdrawn:
                actor.act(Today(epidemic, label, stream))
            if isinstance(actor, Actor) and actor.is_on:
                self.days_on[label].append(epidemic.day)
        for owner, cost, amount in self._conduct.costs(day):
            self.spend(epidemic.day, owner, cost, amount)

    def new_symptomatic(self, epidemic: "Epidemic") -> UInt32s:
        """List those whose symptoms start today."""
        if self._new_symptomatic is None:
            ill = epidemic.log.window(epidemic.courses.earliest, epidemic.courses.latest)
            self._new_symptomatic = newly_symptomatic(ill)
        return self._new_symptomatic

    def report_positive(self, people: Ints) -> None:
        """Add to today's positive test results."""
        self.positive[-1] = np.append(self.positive[-1], people.astype(np.uint32))

    def impose(self, rule: Rule, people: UInt32s, until: int | None) -> None:
        """Put people under a rule, up to a day or until it is lifted."""
        if until is not None and rule not in self._until:
            self._until[rule] = np.zeros(len(self._people), np.int32)
        if rule in self._until:
            end, people = min(until or _FOR_EVER, _FOR_EVER), people.copy()
            people = people[: _prolong(people, end, self._until[rule])].copy()
            self._ending[end].append((rule, people))
        self._conduct.impose(rule, people)

    def lift(self, rule: Rule, people: UInt32s) -> None:
        """Free people from a rule."""
        if rule in self._until:
            self._until[rule][people] = 0
        self._conduct.lift(rule, people)

    def spend(self, day: int, owner: str, cost: str, amount: float) -> None:
        """Add to a cost."""
        if amount:
            self.costs[day, owner, cost] += amount

    def _entry(self, intervention: object) -> _Entry:
        if isinstance(intervention, Measure):
            actor: Any = _ACTORS[intervention.kind](intervention, self._people)
            stream, name = intervention.kind, intervention.name or intervention.kind
        else:
            actor, stream = copy.deepcopy(intervention), type(intervention).__name__
            name = str(getattr(intervention, "name", None) or stream)
        taken = {entry.label for entry in self._entries}
        labels = (name if k == 1 else f"{name} {k}" for k in range(1, len(taken) + 2))
        label = next(label for label in labels if label not in taken)
        return _Entry(identity(intervention), label, stream, actor)


@kernel
def _prolong(people: UInt32s, end: int, until: Int32s) -> int:
    """Move some people's end later, and keep in the list, once each, those whose end it moved."""
    count = 0
    for k in range(len(people)):
        people[count] = person = people[k]
        count += until[person] < end
        until[person] = max(until[person], end)
    return count
