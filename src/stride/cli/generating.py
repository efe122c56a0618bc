"""Generate a population and save it, for `stride -e genpop` and `gengeopop`."""

import logging
import time
from pathlib import Path

from stride.cli.holding import hold
from stride.cli.population_report import print_report
from stride.cli.transcript import LEVELS, Transcript
from stride.compute.threads import core_count
from stride.errors import log
from stride.formats.destination import Destination
from stride.formats.finding import Finder
from stride.formats.populations import check_population_path, population_content
from stride.formats.scenario import generator_of
from stride.formats.sources import shown
from stride.model.scenario import Scenario
from stride.study.ingredients import ingredients_of
from stride.study.people import generated
from stride.study.population_report import population_report
from stride.study.run_folder import LOG
from stride.study.stand_ins import with_stand_ins


def generate_and_save(
    scenario: Scenario, destination: Destination, name: str, transcript: Transcript | None = None
) -> dict[str, str]:
    """Write the people in the format of `name`, and any transcript beside them. Prints a report."""
    check_population_path(Path(name))
    if not destination.is_new:
        hold(destination.path(name))  # several populations may be made in one folder at once
    finder = Finder(scenario._origin)
    scenario = with_stand_ins(scenario, finder)
    started = time.perf_counter()
    settings, threads = generator_of(scenario), scenario.threads or core_count()
    ingredients = ingredients_of(settings, finder)
    inputs = scenario._origin.paths(finder.fingerprints.values())
    destination.check([name, LOG] if transcript else [name], inputs)
    population = generated(settings, ingredients, scenario._origin, threads=threads)
    for found in finder.fingerprints.values():
        log.info("Read %s", found.path)
    log.info("Generating %d people took %.6f s", len(population), time.perf_counter() - started)
    files = {name: population_content(population, Path(name))}
    if transcript:
        files[LOG] = transcript.text(scenario.output.verbosity)
    written = destination.write(files)
    if LEVELS[scenario.output.verbosity] <= logging.INFO:
        print_report(population_report(population, settings, ingredients))
    return {"File": shown(written.path(name))}
