"""`stride run`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stride.cli import options
from stride.cli.transcript import Transcript

if TYPE_CHECKING:
    from stride.formats.checkpoint.reading import Checkpoint
    from stride.study.run import Run


@click.command("run", short_help="Run a scenario, and plot the epidemic.")
@click.argument("name", metavar="[SCENARIO]", default="measles")
@options.overrides
@options.out_folder
@options.overwrite
@options.seed
@click.option(
    "--runs", type=int, metavar="N", help="Make this many runs, each with a seed of its own."
)
@options.new_population
@options.threads
@options.cluster
@click.option(
    "--day", type=int, metavar="N", help="Go on from this day of a checkpoint. By default its last."
)
@options.data_dirs
def run(
    name: str,
    overrides: tuple[str, ...],
    out: Path | None,
    overwrite: bool,
    seed: str | None,
    runs: int | None,
    new_population: bool,
    threads: int | None,
    cluster: str | None,
    day: int | None,
    data_dirs: tuple[Path, ...],
) -> None:
    """Run a scenario, and write its tables and a plot of the epidemic.

    SCENARIO is a TOML file, a C++ Stride configuration, the run.json of an earlier run, or the
    name of a built-in scenario (by default measles). It may also be a checkpoint, from which the
    run goes on, with any changed settings from that day.

    With --runs, the same command after an interruption makes only the runs that are missing.
    """
    from stride.cli.simulate import simulate
    from stride.formats.destination import Destination
    from stride.formats.scenario import load_scenario
    from stride.model.scenario import Scenario
    from stride.study.resuming import overridden, resume

    with Transcript() as transcript:
        changes = [*overrides, *options.as_overrides(seed=seed, threads=threads)]
        start: Scenario | tuple[Run, Checkpoint]
        stem = Path(name.rpartition("=")[2]).stem
        if checkpoint := _checkpoint(name):
            if runs is not None:
                raise click.UsageError(f"--runs is for a scenario, and {name} is a checkpoint.")
            change = partial(overridden, overrides=changes)
            resumed = resume(checkpoint, day, change, kind=Scenario, data_dirs=data_dirs)
            start, scenario = (resumed, checkpoint), resumed.scenario
        elif day is None:
            start = scenario = load_scenario(name, overrides=changes, data_dirs=data_dirs)
            recorded, had_new_people = _recorded_runs(name)
            runs = recorded if runs is None else runs
            new_population |= had_new_people
        else:
            raise click.UsageError(f"--day is for a checkpoint, and {name} is not one.")
        if runs is not None:
            from stride.cli.ensemble import run_ensemble

            run_ensemble(
                scenario, runs, out, stem, new_population=new_population, cluster=cluster,
                overwrite=overwrite,
            )  # fmt: skip
            return
        if cluster or new_population:
            option = "--cluster" if cluster else "--new-population"
            raise click.UsageError(f"{option} is for many runs. Add --runs N.")
        if out:
            destination = Destination(out)
        elif scenario.output.prefix:
            destination = Destination.of_prefix(scenario.output.prefix)
        else:
            destination = Destination.dated(stem)
        simulate(start, destination, transcript, overwrite=overwrite, modern=True)


def _recorded_runs(name: str) -> tuple[int | None, bool]:
    from stride.formats.scenario.finding import find_scenario

    if not isinstance(found := find_scenario(name), Path) or ".json" not in found.name.lower():
        return None, False
    from stride.study.many.ensemble import recorded_runs

    return recorded_runs(found)


def _checkpoint(name: str) -> "Checkpoint | None":
    from stride.formats.checkpoint.reading import read_checkpoint
    from stride.formats.hdf5 import is_hdf5
    from stride.formats.sources import open_source

    path = Path(name)
    if path.suffix.lower() in (".h5", ".hdf5"):
        return read_checkpoint(open_source(path))
    if os.path.isfile(path) and is_hdf5(source := open_source(path)):  # noqa: PTH113 (never raises)
        return read_checkpoint(source)
    return None
