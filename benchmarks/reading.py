"""What ten times the rows cost to read and check, in each kind of file that can be large."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import peer
from benchmarks.page import ratio, table

_HEADER = ["File", "Rows", "Seconds", "Ten times the rows, s", "Times the time", "Times the memory"]


def measure(repeats: int) -> str:
    rows = []
    for name, (suffix, count, write) in _FILES.items():
        paths = [Path(f"{label}.{suffix}") for label in ("tiny", "few", "many")]
        for path, length in zip(paths, (2000, count, 10 * count), strict=True):
            write(length, path)
        times = peer.interleaved(repeats, partial(_round, *paths))
        few, many = times["few seconds"], times["many seconds"]
        growth = (ratio(many, few), ratio(times["many bytes"], times["few bytes"]))
        rows.append([name, f"{count:,}", few, many, *growth])
    return table(_HEADER, rows)


def _round(tiny: Path, *paths: Path) -> dict[str, float]:
    figures = {path.stem: peer.run_script("one_file", tiny, path)[0] for path in paths}
    return {f"{size} {what}": value for size, at in figures.items() for what, value in at.items()}


def _generated(people: int, path: Path) -> None:
    peer.run_ours("population", "--size", str(people), "--out", str(path), "--overwrite")


def _people(count: int) -> pl.DataFrame:
    _generated(count, Path("people.csv"))
    return pl.read_csv("people.csv")


def _as_excel_text(count: int, path: Path) -> None:
    text = _people(count).cast(pl.Float64).write_csv(separator=";", decimal_comma=True)
    path.write_text(f"People of Flanders\n\n{text}", "utf-16", newline="\r\n")


def _towns(count: int, path: Path) -> None:
    ids = np.arange(count)
    places = {"latitude": 45 + ids % 1000 / 200, "longitude": 3 + ids // 1000 / 200}
    pl.DataFrame({"id": ids + 1, "population": 500 + ids % 77, **places}).write_csv(path)


def _households(count: int, path: Path) -> None:
    ages = {f"hh_age{k}": np.arange(count) % (90 // k) for k in (1, 2, 3)}
    pl.DataFrame(ages).write_csv(path)


_FILES: dict[str, tuple[str, int, Callable[[int, Path], object]]] = {
    "People, CSV": ("csv", 500_000, _generated),
    "People, UTF-16 with semicolons and decimal commas": ("csv", 200_000, _as_excel_text),
    "People, workbook": ("xlsx", 20_000, lambda count, path: _people(count).write_excel(path)),
    "People, Parquet": ("parquet", 500_000, _generated),
    "GeoGrid, protobuf": ("proto", 200_000, _generated),
    "GeoGrid, JSON": ("json", 50_000, _generated),
    "Towns": ("csv", 100_000, _towns),
    "Reference households": ("csv", 100_000, _households),
}
