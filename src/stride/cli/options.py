"""Options that several commands have."""

import sys
from collections.abc import Callable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., None])

HELP = {"help_option_names": ["-h", "--help"], "max_content_width": 100}

overrides = click.option(
    "-o",
    "--override",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting. Repeatable; dots descend.",
)
data_dirs = click.option(
    "--data-dir",
    "data_dirs",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="Also look for input files here. Repeatable; or set STRIDE_DATA.",
)
out_folder = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder for the results. By default one named after the scenario.",
)
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier result.")
seed = click.option("--seed", metavar="N", help="Decides every chance event.")
threads = click.option(
    "--threads", type=int, metavar="N", help="Use at most this many. By default all cores."
)
cluster = click.option(
    "--cluster",
    metavar="WHERE",
    help="Make the runs on a Dask cluster: local, or a scheduler's tcp://HOST:PORT.",
)
new_population = click.option(
    "--new-population", is_flag=True, help="Generate other people for each run."
)


def of_a_study(command: _Command) -> _Command:
    """Add the options of a command that makes many runs in a folder."""
    shared = (overrides, out_folder, overwrite, seed, new_population, threads, cluster, data_dirs)
    for option in reversed(shared):
        command = option(command)
    return command


def as_overrides(**given: object) -> list[str]:
    """Turn the options that were given into `-o` settings of the same name."""
    return [f"{key}={value}" for key, value in given.items() if value is not None]


def heeded(arguments: Sequence[str] | None) -> list[str]:
    """Give the arguments up to `--`, after which C++ Stride's programs ignore the rest."""
    words = sys.argv[1:] if arguments is None else arguments
    return list(takewhile(lambda word: word not in ("--", "--ignore_rest"), words))
