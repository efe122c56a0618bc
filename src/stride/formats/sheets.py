"""Split text, a workbook or a data frame into cells, keeping the line of each row."""

import csv
import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from stride.compute.arrays import Ints
from stride.errors import InputError
from stride.formats.cells import EXACT_IN_FLOAT, DecimalMark
from stride.formats.layouts import SAMPLE_ROWS, Layout, Row, find_layout
from stride.formats.sources import Source
from stride.model.limits import MOST_COLUMNS

_SEPARATORS = ("\t", ";", ",", "|", " ")  # a comma may be a decimal mark, so it yields to two
_EXCEL_HINT = re.compile(rb'\A"?sep=.?"?(?=\n)', re.IGNORECASE)
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c(?:\s[^<>]*?)?\st=)["']e["']""")


class Cells(NamedTuple):
    """The data of a table, by column, without its empty rows."""

    columns: Mapping[int, pl.Series]
    lines: Ints  # in a data frame, rows from 0
    counts: Ints | None = None  # of each row's cells, if rows can be too short
    widths: Ints | None = None  # up to each row's last filled cell, if rows can be too long


@dataclass(frozen=True, eq=False)
class FrameSheet:
    """Cells that came in columns."""

    layout: Layout
    columns: list[pl.Series]
    has_lines: bool
    usual_mark: DecimalMark = "."

    def cells(self, wanted: Mapping[int, bool]) -> Cells:
        """Give the columns at some positions."""
        columns = {at: _as_cells(self.columns[at]) for at in wanted}
        lines = np.arange(len(self.columns[0])) + self.layout.first_line
        is_empty = np.ones(len(lines), bool)
        for cells in columns.values():
            is_empty &= (
                cells.fill_null("") == "" if cells.dtype == pl.String else cells.is_null()
            ).to_numpy()
        if is_empty.any():
            return Cells({at: c.filter(~is_empty) for at, c in columns.items()}, lines[~is_empty])
        return Cells(columns, lines)


@dataclass(frozen=True, eq=False)
class TextSheet:
    """Cells between separators."""

    layout: Layout
    source: Source
    separator: str
    ragged: bool
    has_lines = True

    @property
    def usual_mark(self) -> DecimalMark:
        """Where commas separate the cells, a point is a decimal point."""
        return "." if self.separator in ", " else None

    def cells(self, wanted: Mapping[int, bool]) -> Cells:
        """Give the columns at some positions. Those marked true may come as numbers already."""
        return self._clean_cells(wanted) or self._any_cells(wanted)

    @cached_property
    def _body(self) -> bytes:
        parts = self.source.utf8.split(b"\n", self.layout.first_line - 1)
        body = parts[-1] if len(parts) == self.layout.first_line else b""
        return body.rstrip(b"\n\x1a") if body.endswith((b"\n\n", b"\x1a")) else body

    def _clean_cells(self, wanted: Mapping[int, bool]) -> Cells | None:
        """Let Polars parse a table of full rows, one to a line, with plainly written numbers."""
        body, width = self._body, len(self.layout.names)
        if not body or self.separator == " " or (self.usual_mark is None and b"." in body):
            return None
        schema = {str(at): pl.Float64 if wanted.get(at) else pl.String for at in range(width)}
        blanks = {str(at): "NA" for at in wanted if wanted[at]} if b"N" in body else None
        try:
            frame = pl.read_csv(
                body, has_header=False, separator=self.separator, schema=schema, null_values=blanks
            )
        except pl.exceptions.PolarsError:
            return None
        columns = {at: _as_cells(frame.to_series(at)) for at in wanted}
        numbers = (columns[at] for at in wanted if wanted[at])
        line_ends = np.count_nonzero(np.frombuffer(body, np.uint8)[:-1] == ord("\n"))
        if (
            frame.height != line_ends + 1
            or frame.to_series(width - 1).has_nulls()
            or any((column >= EXACT_IN_FLOAT).any() for column in numbers)
        ):
            return None
        return Cells(columns, np.arange(frame.height) + self.layout.first_line)

    def _any_cells(self, wanted: Mapping[int, bool]) -> Cells:
        rows, lines = self._split()
        rows = rows.list.eval(pl.element().str.strip_chars())
        last_filled = rows.list.eval((pl.element() != "").arg_true()).list.last()
        kept = last_filled.is_not_null()
        rows = rows.filter(kept)
        return Cells(
            {at: rows.list.get(at, null_on_oob=True) for at in wanted},
            lines[kept.to_numpy()],
            np.maximum(rows.list.len().to_numpy(), len(self.layout.names) * self.ragged),
            last_filled.drop_nulls().to_numpy() + 1,
        )

    def _split(self) -> tuple[pl.Series, Ints]:
        text, between = self._body.decode(), f"\\x{ord(self.separator):02x}"
        lines = pl.Series(text.split("\n"), dtype=pl.String)
        if '"' in text:
            lines = lines.str.replace_all(f'(^|{between})"([^"{between}]*)"', "${1}${2}")
        if self.separator != " " and not lines.str.contains('"', literal=True).any():
            return lines.str.split(self.separator), np.arange(len(lines)) + self.layout.first_line
        rows = list(_rows(text, self.separator, self.source, self.layout.first_line))
        for row in rows:
            runs_to_the_end = row is rows[-1] and text.count('"') % 2
            if row.last_line > row.line and (runs_to_the_end or row.width < len(self.layout.names)):
                raise self.source.error(
                    "A quotation mark on this line is not closed. Close it or remove it.", row.line
                )
        cells = pl.Series([row.cells for row in rows], dtype=pl.List(pl.String))
        return cells, np.array([row.line for row in rows], np.int64)


def open_sheet(source: Source, known: Collection[str], *, ragged: bool) -> TextSheet | FrameSheet:
    """Open delimited text, Parquet or a workbook, whatever the file's name says."""
    if source.data.startswith(b"PAR1") or source.suffix == ".parquet":
        try:
            frame = pl.read_parquet(io.BytesIO(source.data))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise source.error("This is not a readable Parquet file. Save it again.") from None
        return frame_sheet(frame, source.name)
    if source.data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return _workbook_sheet(source, known)
    return _text_sheet(source, known, ragged)


def frame_sheet(frame: Any, name: str) -> FrameSheet:
    """Take a Polars or pandas frame, the latter without the help of pyarrow."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        columns = frame.get_columns()
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        levels = [n for n in frame.index.names if n is not None and n not in frame.columns]
        frame = frame.reset_index(levels) if levels else frame
        columns = [_from_pandas(cells).alias(str(title)) for title, cells in frame.items()]
    else:
        kind = type(frame).__name__
        raise InputError(f"It is of type {kind}, but must be a pandas or Polars data frame.", name)
    if not columns:
        raise InputError("It has no columns. Check that it is the table you meant.", name)
    return FrameSheet(Layout(tuple(c.name for c in columns), None, 0), columns, has_lines=False)


def _from_pandas(cells: Any) -> pl.Series:
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf":
        wide = np.dtype(f"{cells.dtype.kind}8")
        return pl.Series(np.ascontiguousarray(cells.to_numpy(), wide), nan_to_null=True)
    pairs = zip(cells.tolist(), cells.isna().tolist(), strict=True)
    return pl.Series([None if absent else str(cell) for cell, absent in pairs], dtype=pl.String)


def _as_cells(column: pl.Series) -> pl.Series:
    if column.dtype.is_integer() or column.dtype.is_float():
        return column
    try:
        return column.cast(pl.String).str.strip_chars()
    except pl.exceptions.PolarsError:
        return pl.Series([str(cell) for cell in column.to_list()], dtype=pl.String)


def _text_sheet(source: Source, known: Collection[str], ragged: bool) -> TextSheet:
    head = _EXCEL_HINT.sub(b"", source.utf8[: 2**20]).decode(errors="ignore")
    samples = {
        separator: list(itertools.islice(_rows(head, separator, None), SAMPLE_ROWS))
        for separator in _SEPARATORS
        if separator == "," or separator in head[: 2**16]
    }

    separator = _likeliest(samples, known)
    if not (rows := samples[separator]):
        raise source.error("The file is empty.")
    if rows[0].cells[0].startswith(("<?xml", "{")):
        raise source.error("This is not a table. Check that it is the file you meant.")
    if max(len(row.cells) for row in rows) > MOST_COLUMNS:
        raise source.error(f"It has more than {MOST_COLUMNS:,} columns, which is the limit.")
    is_quoted = re.search(r'\n"\d+"[,;\t ][^"]', head) is not None
    layout = find_layout(rows, known, first_cells_quoted=is_quoted)
    if ragged and layout.header_line is None:
        widest = max(row.width for row in _rows(source.text, separator, source))
        layout = layout._replace(names=("",) * min(widest, MOST_COLUMNS))
    return TextSheet(layout, source, separator, ragged)


def _likeliest(samples: Mapping[str, list[Row]], known: Collection[str]) -> str:
    """Choose a separator by the first rows as each would split them."""

    def splits_most(separator: str) -> bool:
        rows = samples[separator]
        split = sum(len(row.cells) > 1 and (separator != " " or row.numbers > 0) for row in rows)
        return 2 * split >= len(rows) > 0

    def merit(separator: str) -> tuple[int, bool, bool]:
        names = max((row.names_among(known) for row in samples[separator]), default=0)
        return names, splits_most(separator), separator == "," and not splits_most(separator)

    # Spaces also occur in names and after commas, so they separate only where nothing else does.
    best = max((separator for separator in samples if separator != " "), key=merit)
    return " " if not splits_most(best) and " " in samples and splits_most(" ") else best


def _rows(text: str, separator: str, source: Source | None, first_line: int = 1) -> Iterator[Row]:
    """Yield the rows that are not empty. With no `source` to blame, stop quietly at a fault."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(line, cells, first_line + reader.line_num - 1)
            line = first_line + reader.line_num
    except csv.Error:
        if source:
            text = "A cell on this line does not end. Check its quotation marks."
            raise source.error(text, line) from None


def _workbook_sheet(source: Source, known: Collection[str]) -> FrameSheet:
    """Take the first worksheet that has the most `known` names."""
    import fastexcel

    def load(index: int, kind: Any, rows: int | None = None) -> pl.DataFrame:
        sheet = book.load_sheet(index, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind)
        return pl.DataFrame(sheet) if sheet.width else pl.DataFrame()

    try:
        book = fastexcel.read_excel(_with_errors_as_text(source.data))
        samples = {
            index: rows
            for index in range(len(book.sheet_names))
            if (rows := _first_rows(load(index, "string", 20 * SAMPLE_ROWS)))
        }
        if not samples:
            raise source.error("The workbook is empty.")
        index = max(samples, key=lambda k: max(row.names_among(known) for row in samples[k]))
        texts, numbers = load(index, "string"), load(index, "float")
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError):
        raise source.error("This is not a readable workbook. Save it again, as .xlsx.") from None
    layout = find_layout(samples[index], known)
    columns = [
        _in_full(text, number).slice(layout.first_line - 1)
        for text, number in zip(texts, numbers, strict=True)
    ]
    return FrameSheet(layout, columns, has_lines=True)


def _with_errors_as_text(workbook: bytes) -> bytes:
    """Retype cells such as #DIV/0!, which fastexcel would give as empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as book:
            parts = {name: book.read(name) for name in book.namelist()}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        return workbook  # an .xls, or damage that fastexcel reports
    retyped = {
        name: _ERROR_CELL.sub(rb'\1"str"', part)
        for name, part in parts.items()
        if name.endswith(".xml") and (b't="e"' in part or b"t='e'" in part)
    }
    if not retyped:
        return workbook
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as book:
        for name, part in (parts | retyped).items():
            book.writestr(name, part)
    return saved.getvalue()


def _first_rows(sheet: pl.DataFrame) -> list[Row]:
    rows = (
        Row(line, [(cell or "").strip() for cell in cells], line)
        for line, cells in enumerate(sheet.iter_rows(), 1)
    )
    return list(itertools.islice((row for row in rows if row.width), SAMPLE_ROWS))


def _in_full(text: pl.Series, number: pl.Series) -> pl.Series:
    """Restore the decimals that a workbook's numbers lose when read as text."""
    is_rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return number.cast(pl.String).zip_with(is_rounded, text)
