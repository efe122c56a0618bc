"""What is to be run, checked before the first run starts."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from stride._version import __version__
from stride.formats.destination import file_name
from stride.formats.finding import Finder
from stride.formats.scenario.record import has_table_population
from stride.model.forms import form_of
from stride.model.interventions import is_custom
from stride.model.origin import Fingerprint
from stride.model.scenario import Output, Scenario
from stride.model.settings import Settings
from stride.study import memory
from stride.study.assembly import Assembly
from stride.study.many.checks import Faults, check_size, checked_count, each_notice_once
from stride.study.many.describing import described
from stride.study.many.jobs import Job, Point
from stride.study.many.workshop import Workshop
from stride.study.run import Outcome, Run
from stride.study.stand_ins import with_stand_ins

WITHOUT_EFFECT = ("threads", "prefix", "verbosity")


@dataclass(frozen=True, eq=False)
class Study:
    """Points times replicates. Make one with `Study.of`."""

    points: tuple[Point, ...]  # with any stand-ins put in
    runs: range  # their numbers
    tables: tuple[str, ...]
    new_population: bool
    digest: str  # of all that decides the results, but not of the number of runs
    inputs: tuple[Fingerprint, ...]
    people: tuple[int, ...]  # in each point's first run
    workshop: Workshop

    @classmethod
    def of(
        cls,
        points: Iterable[Point],
        runs: int | None,
        *,
        tables: Iterable[str] = (),
        new_population: bool = False,
        workshop: Workshop | None = None,
    ) -> Self:
        """Check every point up to its day 0, and raise all their faults together.

        With `runs=None` each point runs once with its own seed, as run 0. `tables` name functions
        of `study.tables`; with interventions, `costs` is among them. Studies that are given one
        `workshop` share their populations.
        """
        given, names, workshop = list(points), tuple(tables), workshop or Workshop()
        new_population = bool(new_population)
        if "costs" not in names and any(_has_interventions(point.scenario) for point in given):
            names += ("costs",)
        numbered = range(1) if runs is None else range(1, checked_count("runs", runs) + 1)
        check_size(len(given) * len(numbered))
        ready, people, faults, inputs = [], [], Faults(len(given)), set[Fingerprint]()
        digest = hashlib.sha256(ascii((__version__, names, new_population, runs is None)).encode())
        with each_notice_once():
            for index, point in enumerate(given):
                with faults.at(point):
                    scenario = with_stand_ins(point.scenario, Finder(point.scenario._origin))
                    ready.append(Point(point.label, scenario))
                    job = Job(index, numbered[0], ready[-1], names, new_population)
                    assembly = workshop.start(job).assembly
                    inputs.update(assembly.inputs.values())
                    people.append(len(assembly.kept.population))
                    digest.update(_essence(assembly))
        faults.raise_any()
        found = tuple(sorted(inputs))
        return cls(
            tuple(ready),
            numbered,
            names,
            new_population,
            digest.hexdigest(),
            found,
            tuple(people),
            workshop,
        )

    def __len__(self) -> int:
        return len(self.points) * len(self.runs)

    def job(self, index: int, run: int) -> Job:
        """Give one run of one point."""
        return Job(index, run, self.points[index], self.tables, self.new_population)

    def jobs(self) -> list[Job]:
        """List all runs, in an order that keeps those of one population together."""
        indices = range(len(self.points))
        if self.new_population:
            return [self.job(index, run) for run in self.runs for index in indices]
        return [self.job(index, run) for index in indices for run in self.runs]

    def assembly(self, index: int = 0) -> Assembly:
        """Give what a point's first run is made of."""
        return self.workshop.assembly(self.job(index, self.runs[0]).basis)

    def start(self, index: int = 0) -> Outcome:
        """Give a point at its day 0, under its own scenario, from which a record can be made."""
        return replace(Run(self.assembly(index)).outcome(), scenario=self.points[index].scenario)

    @property
    def input_paths(self) -> list[Path]:
        """The files that no output may replace."""
        own = {path for point in self.points for path in point.scenario._origin.paths()}
        return [*own, *(Path(found.path) for found in self.inputs)]

    def check_memory_to_stack(self) -> None:
        """Refuse a study whose days are to be put in one table, if that cannot be."""
        scenarios = [point.scenario for point in self.points]
        memory.require(memory.to_stack(scenarios, len(self.runs)), scenarios[0]._origin.file)

    def folder(self, name: str) -> Path:
        """Name a folder that the same study will find again."""
        return Path(f"{file_name(name)}-{self.digest[:8]}")


def _has_interventions(scenario: Scenario) -> bool:
    return bool(scenario.interventions) or any(each.interventions for each in scenario.changes)


def _essence(assembly: Assembly) -> bytes:
    """Give what decides a point's runs: its settings, and the content of its inputs."""
    files = {name: found.sha256 for name, found in assembly.inputs.items()}
    text = json.dumps([_plain(assembly.scenario), files], sort_keys=True, default=repr)
    digest = hashlib.sha256(text.encode())
    if has_table_population(assembly.scenario):
        people = assembly.kept.population
        for column in (people.age, people.household, people.layers, people.first_pool, people.id):
            digest.update(b"" if column is None else np.asarray(column).tobytes())
    return digest.digest()


def _plain(value: object) -> object:
    if is_custom(value):
        return described(value)
    if isinstance(value, Settings):
        idle = WITHOUT_EFFECT if isinstance(value, Scenario | Output) else ()
        return {key: _plain(inner) for key, inner in value if key not in idle}
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return None if form_of(value) == "<frame>" else value
