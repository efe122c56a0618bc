"""Find the files of an earlier result, so that none is taken for part of the one replacing it."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from stride.errors import OutputError
from stride.formats.destination import Destination
from stride.formats.formulas import unguarded
from stride.model.scenario import Output
from stride.study.region_files import region_file_names
from stride.study.run_folder import ALL_NAMES, RECORD

OF_AN_ENSEMBLE = ("daily.parquet", "outcomes.csv", "estimates.csv")


def leftovers(destination: Destination, inputs: Iterable[Path]) -> list[str]:
    """List what a run or an ensemble may have left here, apart from inputs of the new one.

    Names that the user chose come from the earlier record, so that no file of theirs is listed.
    Checkpoints, stored runs and people stay, since other work may start from them.
    """
    names, read = list(ALL_NAMES), list(inputs)
    for name in destination.existing(_recorded(destination)):
        with contextlib.suppress(OutputError):
            destination.check([name], read)
            names.append(name)
    return names


def _recorded(destination: Destination) -> list[str]:
    try:
        record = json.loads(destination.path(RECORD).read_bytes())
        if "runs" in record:
            return list(OF_AN_ENSEMBLE)
        output = Output.checked(record["scenario"]["output"])
        names = region_file_names(output, _regions(destination.path("daily_by_region.csv")))
    except (OSError, ValueError, LookupError, TypeError, RecursionError, pl.exceptions.PolarsError):
        return []
    return [*names, output.epi_output] if output.epi_output else names


def _regions(table: Path) -> list[str]:
    """The record lacks the regions that a population file brought."""
    if not table.is_file():
        return []
    regions = pl.read_csv(table.read_bytes(), columns=["region"], infer_schema=False)["region"]
    return [unguarded(name) for name in regions.drop_nulls().unique()]
