"""Say what a file is and holds, by reading it as a run would."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from stride.errors import InputError, counted, listing
from stride.formats.calendar import read_calendar
from stride.formats.commuting import read_commuting
from stride.formats.contacts import read_contacts
from stride.formats.disease import read_disease
from stride.formats.finding import Finder
from stride.formats.flights import read_flights
from stride.formats.households import read_households
from stride.formats.immunity import read_immunity
from stride.formats.kinds import Kind, kind_of
from stride.formats.observations import counted_columns
from stride.formats.populations import population_format, read_population
from stride.formats.routes import read_routes
from stride.formats.scenario import load_scenario
from stride.formats.sources import Source, open_source, shown
from stride.formats.tables import Column, read_table
from stride.formats.towns import read_major_cities, read_towns
from stride.formats.visualization_reader import region_folders
from stride.formats.workplace_sizes import read_workplace_sizes
from stride.model.contacts import SETTINGS
from stride.model.geography import Geography
from stride.model.origin import Origin
from stride.model.pools import PoolType
from stride.model.population import Population
from stride.study import inspection_of_many as many
from stride.study import inspection_of_maps as maps
from stride.study.assembly import assemble
from stride.study.blueprint import with_households
from stride.study.checkpoints import checkpoint_facts, is_checkpoint
from stride.study.epi_output import warn_of_people_off_the_map
from stride.study.many.ensemble import recorded_runs
from stride.study.many.ledger import LEDGER
from stride.study.people import population_in
from stride.study.run import Run

Facts = dict[str, str]


def inspect_file(path: Path, data_dirs: Sequence[Path] = ()) -> Facts:
    """Describe a file or a run's folder. What is wrong with it is an `InputError`."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir fails on a name that is too long)
        return _folder(path)
    if not os.path.lexists(path) and path.suffix.lower() in ("", ".toml", ".xml"):
        return {"Kind": Kind.SCENARIO, **_scenario(str(path), data_dirs)}  # built in, or in config/
    source = open_source(path)
    if not source.data.strip():
        if source.suffix in (".toml", ".xml", ".json"):
            raise source.error("The file is empty.")
        return {"Kind": "an empty file"}
    if is_checkpoint(source):
        return {"Kind": "a checkpoint", **checkpoint_facts(source)}
    if (kind := kind_of(source)) is None:
        raise source.error("This is no kind of file that Stride knows. Check its first lines.")
    if kind in (Kind.SCENARIO, Kind.CONFIGURATION, Kind.RECORD):
        return {"Kind": kind, **_scenario(path, data_dirs)}
    if kind is Kind.WRAPPER:
        return {"Kind": kind, **many.experiment(path, data_dirs)}
    if kind is Kind.POPULATION_XML:
        finder = Finder(Origin(folder=path.absolute().parent, data_dirs=tuple(data_dirs)))
        return {"Kind": kind, **_population(population_in(source, "", source.name, finder))}
    if kind is Kind.BLUEPRINT:
        return {"Kind": kind, **_blueprint(source, path, data_dirs)}
    return {"Kind": kind, **_DESCRIBERS[kind](source)}


def _folder(path: Path) -> Facts:
    names = sorted(file.name for file in path.iterdir())
    if (path / "experiments/exp_config.json").is_file():
        for summary in path.glob("*_summary.csv"):
            facts = {**_summary(open_source(summary)), "Files": listing(names, "and")}
            return {"Kind": "the folder of an experiment of wrapper_sim", **facts}
    for sign, study in (("fit.json", "a fit"), ("comparison.csv", "a comparison")):
        if sign in names:
            return {"Kind": f"the folder of {study}", "Files": listing(names, "and")}
    if "sweep.csv" in names:
        facts = _outcomes(open_source(path / "sweep.csv"))
        return {"Kind": "the folder of a sweep", **facts, "Files": listing(names, "and")}
    if "daily.csv" not in names and LEDGER in names:
        facts = many.ledger(open_source(path / LEDGER))
        return {"Kind": "the folder of an unfinished study", **facts}
    if "daily.csv" not in names and (regions := region_folders(path)):
        return {"Kind": "a visualization folder of 2017", **maps.visualization(regions)}
    if "daily.csv" not in names:
        raise InputError("This folder has no daily.csv of a run. Name a file in it.", shown(path))
    daily = _daily(open_source(path / "daily.csv"))
    return {"Kind": "the folder of a run", **daily, "Files": listing(names, "and")}


def _scenario(name: Path | str, data_dirs: Sequence[Path]) -> Facts:
    loaded = load_scenario(name, data_dirs=data_dirs)
    if isinstance(name, Path):
        recorded_runs(name)
    run = Run(assemble(loaded))
    scenario, world = run.scenario, run.assembly.world
    if epi := scenario.output.epi_output:
        warn_of_people_off_the_map(run.assembly.kept.population, epi)
    susceptible, cases, *_, immune = run.epidemic.counts[0]
    return {
        "Disease": world.disease.name,
        "Beta": str(run.assembly.transmissibility),
        "Days": f"{scenario.days:,}, from {scenario.start_date}",
        "People": f"{susceptible + cases + immune:,}: {immune:,} immune, {cases:,} infected",
        "Reads": listing((shown(Path(at.path)) for at in run.assembly.inputs.values()), "and"),
        "Verdict": "ready to run",
    }


def _population(people: Population) -> Facts:
    ages = f", aged {people.age.min()} to {people.age.max()}" if len(people) else ""
    facts = {"People": f"{len(people):,}{ages}"}
    if people.regions:
        sizes_of_regions = (f"{r.name} ({r.stop - r.first:,})" for r in people.regions)
        facts["Regions"] = listing(sizes_of_regions, "and")
    for pool_type in PoolType:
        if len(sizes := people.pool_sizes(pool_type)):
            spread = f"{sizes.min():,} to {sizes.max():,} members, {sizes.mean():,.1f} on average"
            facts[pool_type.label] = f"{counted(len(sizes), 'pool')} of {spread}"
    return facts | (_towns(people.geography) if people.geography else {"Towns": "none"})


def _towns(towns: Geography) -> Facts:
    largest = [towns.name[row] for row in np.argsort(-towns.population, kind="stable")[:3]]
    facts = {
        "Towns": f"{len(towns):,}, in {counted(len(set(towns.province)), 'province')}",
        "Largest": listing(largest, "and"),
        "Latitude": f"{towns.latitude.min():g} to {towns.latitude.max():g}",
        "Longitude": f"{towns.longitude.min():g} to {towns.longitude.max():g}",
    }
    if len(towns.commutes):
        facts["Commutes"] = f"{len(towns.commutes):,}"
    if towns.airports:
        facts["Airports"] = listing((airport.name for airport in towns.airports), "and")
    return facts


def _population_file(source: Source) -> Facts:
    return {"Format": population_format(source), **_population(read_population(source))}


def _disease(source: Source) -> Facts:
    disease = read_disease(source)
    periods = {
        "Until symptoms": disease.onset,
        "Infectious before them": disease.lead,
        "Until infectious": disease.latent,
        "Infectious": disease.infectious,
        "Symptoms": disease.symptomatic,
    }
    facts = {"Name": disease.name}
    for label, period in periods.items():
        if period:
            days = np.flatnonzero(period.chances)
            mean = days @ period.chances[days]
            facts[label] = f"{days[0]} to {days[-1]} days, {mean:.1f} on average"
    if disease.fit and disease.fit_applies:
        return facts | {"R0": f"by the file's fit, up to {disease.fit.highest_r0:.3g}"}
    return facts | {"R0": "solved on the population"}


def _contacts(source: Source) -> Facts:
    per_day = read_contacts(source).per_day
    return {
        setting: f"{per_day[types[0]].min():.1f} to {per_day[types[0]].max():.1f} a day, by age"
        for setting, types in SETTINGS.items()
    }


def _immunity(source: Source) -> Facts:
    shares = read_immunity(source)
    return {f"Age {age}": f"{shares[age]:.1%}" for age in (0, 1, 5, 10, 20, 40, 60, 80)}


def _calendar(source: Source) -> Facts:
    calendar = read_calendar(source)
    return {
        "Years": listing(sorted(calendar.years), "and"),
        "General holidays": counted(len(calendar.general), "day"),
        "School holidays": counted(len(calendar.school), "day"),
    }


def _commuting(source: Source) -> Facts:
    commutes = read_commuting(source)
    return {"Commutes": f"{len(commutes):,}, from {counted(len(set(commutes.origin)), 'town')}"}


def _households(source: Source) -> Facts:
    households = read_households(source)
    return {
        "Households": f"{len(households):,}, of {households.sizes.mean():.2f} people on average",
        "Ages": f"{households.ages.min()} to {households.ages.max()}",
    }


def _workplace_sizes(source: Source) -> Facts:
    sizes = read_workplace_sizes(source)
    classes = zip(sizes.smallest, sizes.largest, sizes.share / sizes.share.sum(), strict=True)
    return {f"{low} to {high} workers": f"{share:.1%}" for low, high, share in classes}


def _blueprint(source: Source, path: Path, data_dirs: Sequence[Path]) -> Facts:
    blueprint, households, _ = with_households(source, path.absolute().parent, tuple(data_dirs))
    return {
        "People": f"{blueprint.size:,}",
        "Cities": f"{len(blueprint.cities):,}",
        "Reference households": f"{len(households):,}",
    }


def _routes(source: Source) -> Facts:
    ends: dict[str, list[str]] = {}
    for route, _ in read_routes(source):
        ends.setdefault(route.origin, []).append(f"{route.destination} ({route.weight:.3g})")
    return {f"From {origin}": listing(each, "and") for origin, each in ends.items()}


def _flights(source: Source) -> Facts:
    flights = [flight for flight, _ in read_flights(source)]
    passengers = counted(sum(flight.passengers for flight in flights), "passenger")
    regions = {name for flight in flights for name in (flight.origin, flight.destination)}
    return {
        "Each week": f"{counted(len(flights), 'flight')}, {passengers}",
        "Regions": listing(sorted(regions), "and"),
        "Airports": listing(sorted({f"{f.airport} ({f.town})" for f in flights}), "and"),
    }


def _numbers(source: Source, *names: str) -> list[np.ndarray]:
    table = read_table(source, [Column(name, float) for name in names])
    table.faults.raise_any()
    if not len(table):
        raise source.error("It has no rows. Check that it was written to the end.")
    return [np.asarray(table.columns[name]) for name in names]


def _daily(source: Source) -> Facts:
    day, cases = _numbers(source, "day", "cases")
    final = cases[day == day.max()]
    return {"Days": f"{day.max():,.0f}", "Cases": f"{final.mean():,.0f}", "Runs": f"{len(final):,}"}


def _daily_by_region(source: Source) -> Facts:
    day, cases = _numbers(source, "day", "cases")
    final = cases[day == day.max()]
    runs = len(set(*_numbers(source, "run"))) if re.match(rb"\W*run\W", source.data) else 1
    facts = {"Days": f"{day.max():,.0f}", "Cases": f"{final.sum() / runs:,.0f}"}
    return (
        facts | {"Regions": f"{len(final) // runs}"} | ({"Runs": f"{runs:,}"} if runs > 1 else {})
    )


def _cases(source: Source) -> Facts:
    counts = source.text.strip().split(",")
    return {"Values": f"{len(counts):,}, from {counts[0]} to {counts[-1]}"}


def _summary(source: Source) -> Facts:
    (cases,) = _numbers(source, "num_cases")
    return {"Runs": f"{len(cases):,}", "Cases": f"{cases.mean():,.0f}"}


def _outcomes(source: Source) -> Facts:
    (cases,) = _numbers(source, "cases")
    return many.spread(cases.astype(int).tolist())


def _estimates(source: Source) -> Facts:
    (runs,) = _numbers(source, "runs")
    return {"Outcomes": f"{len(runs)}", "Runs": f"{runs.max():,.0f}"}


def _observations(source: Source) -> Facts:
    return {
        name: f"{counted(len(dates), 'count')}, from {dates.min()!s} to {dates.max()!s}"
        for name, dates in counted_columns(source).items()
    }


def _fit_table(source: Source) -> Facts:
    table = read_table(source, lambda names: {0: Column(names[0], str)})
    table.faults.raise_any()
    return {"Rows": f"{len(table):,}"}


def _persons(source: Source) -> Facts:
    recovered, immune = _numbers(source, "is_recovered", "is_immune")
    states = f"{recovered.sum():,.0f} recovered, {immune.sum():,.0f} immune"
    return {"People": f"{len(immune):,}: {states}"}


def _events(noun: str, source: Source) -> Facts:
    people, day = _numbers(source, "local_id", "sim_day")
    return {
        noun: f"{len(day):,}, by {len(set(people)):,} of the people",
        "Days": f"{day.min():,.0f} to {day.max():,.0f}",
    }


def _tagged_lines(source: Source) -> Facts:
    tags = Counter(line.partition("]")[0] + "]" for line in source.text.splitlines() if line)
    return {tag: counted(count, "line") for tag, count in tags.most_common(8)}


_DESCRIBERS: Mapping[Kind, Callable[[Source], Facts]] = {
    Kind.DISEASE: _disease,
    Kind.CONTACTS: _contacts,
    Kind.IMMUNITY: _immunity,
    Kind.CALENDAR: _calendar,
    Kind.POPULATION: _population_file,
    Kind.TOWNS: lambda source: _towns(read_towns(source)),
    Kind.MAJOR_CITIES: lambda source: {"Cities": f"{len(read_major_cities(source)):,}"},
    Kind.COMMUTING: _commuting,
    Kind.HOUSEHOLDS: _households,
    Kind.WORKPLACE_SIZES: _workplace_sizes,
    Kind.POSITIONS: lambda source: {"Pools": f"{len(_numbers(source, 'latitude')[0]):,}"},
    Kind.DAILY: _daily,
    Kind.CASES: _cases,
    Kind.OUTCOMES: _outcomes,
    Kind.ESTIMATES: _estimates,
    Kind.OBSERVATIONS: _observations,
    Kind.FIT: lambda _: {},
    Kind.FIT_TABLE: _fit_table,
    Kind.LEDGER: many.ledger,
    Kind.STAN: many.stan,
    Kind.CASES_BY_RUN: many.cases_by_run,
    Kind.CALIBRATION: many.calibration,
    Kind.PARTICIPANTS: lambda source: {"People": f"{len(_numbers(source, 'local_id')[0]):,}"},
    Kind.SURVEY: partial(_events, "Contacts"),
    Kind.TRANSMISSIONS: partial(_events, "Transmissions"),
    Kind.SUMMARY: _summary,
    Kind.PERSONS: _persons,
    Kind.CONTACT_LOG: _tagged_lines,
    Kind.TRAVEL_LOG: _tagged_lines,
    Kind.ROUTES: _routes,
    Kind.FLIGHTS: _flights,
    Kind.DAILY_BY_REGION: _daily_by_region,
    Kind.DAILY_BY_TOWN: maps.by_town,
    Kind.EPI: maps.epi,
    Kind.LOG: lambda source: {"Last line": source.text.strip().rpartition("\n")[2]},
}
