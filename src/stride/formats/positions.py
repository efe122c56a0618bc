"""Columns of latitude and longitude, and the signs that they are swapped."""

import numpy as np
import polars as pl

from stride.builtin.outline import land_within
from stride.compute.arrays import Float64s, Mask
from stride.errors import warn
from stride.formats.tables import Column, Table

_IF_BEYOND = "Are latitude and longitude swapped, or not in degrees?"
LATITUDE = Column("latitude", float, ("lat",), low=-90, high=90, advice=_IF_BEYOND)
LONGITUDE = Column(
    "longitude", float, ("lon", "long", "lng"), low=-180, high=180, advice="Give it in degrees."
)

_IN_STEP = 0.98  # the correlation of two measures of one direction
_COAST = 0.5  # degrees from land that do not count as open sea
_FAR = 10  # times the usual distance from the middle, and at least so many degrees
_SAMPLE = 5  # places that are looked up on the map


def warn_if_swapped(table: Table) -> None:
    """Look for a swap that leaves both numbers within range. The table must have no faults."""
    if not len(table):
        return
    places = np.column_stack([table.columns[column.name] for column in (LONGITUDE, LATITUDE)])
    line = None
    if _follow_other_axes(table):
        sign = "latitude rises with x_coord, and longitude with y_coord."
    elif _are_at_sea(places):
        sign = "Its places are in the open sea, and would be on land the other way round."
    elif (is_stray := _strays(places)).any():
        sign = "This place is far from the others, and would be among them the other way round."
        line = int(table.lines[is_stray.argmax()]) if table.has_lines else None
    else:
        return
    warn(f"{sign} If latitude and longitude are swapped, swap them back.", table.faults.file, line)


def _follow_other_axes(table: Table) -> bool:
    if not {"x_coord", "y_coord"} <= table.columns.keys():
        return False
    frame = pl.DataFrame(table.columns)

    def are_in_step(x: str, y: str) -> bool:
        pairs = (("x_coord", x), ("y_coord", y))
        plain = ((pl.col(a).str.replace(",", ".", literal=True), b) for a, b in pairs)
        fits = (pl.corr(a.cast(pl.Float64, strict=False), b) for a, b in plain)
        return all((fit or 0) > _IN_STEP for fit in frame.select(*fits).row(0))

    return are_in_step("latitude", "longitude") and not are_in_step("longitude", "latitude")


def _are_at_sea(places: Float64s) -> bool:
    sample = places[np.linspace(0, len(places) - 1, _SAMPLE).astype(int)]

    def is_by_land(place: Float64s) -> bool:
        return bool(land_within(place - _COAST, place + _COAST))

    return not any(map(is_by_land, sample)) and all(map(is_by_land, sample[:, ::-1]))


def _strays(places: Float64s) -> Mask:
    middle = np.median(places, axis=0)
    as_given, turned = (np.hypot(*(each - middle).T) for each in (places, places[:, ::-1]))
    usual = max(float(np.median(as_given)), 1)
    is_stray: Mask = (as_given > _FAR * usual) & (turned < 3 * usual)
    return is_stray
