"""Short records of tables and files that depend on their values alone, not on their formatting."""

import hashlib
import json
import math
import re
from pathlib import Path

import h5py
import numpy as np
import polars as pl

_DECIMAL = re.compile(r"-?\d+(\.\d+(e[-+]?\d+)?|e[-+]\d+)")
_TIMES = ("run_time", "total_time", "num_threads")
_TELLING = (
    *("new_cases", "new_admissions", "new_deaths", "people", "beta", "day", "age", "amount"),
    *("attack_rate", "averted", "percent_low", "percent_high", "mean"),
)
_ROUGHLY = 0.1


class Roughly(dict):
    """Figures that need only stay within a tenth of their value."""


def records_of(tables):
    """Describe some tables, and keep dictionaries of values as they are."""
    return {name: _record(table) for name, table in tables.items()}


def _record(table):
    if isinstance(table, dict):
        return {"values": table}
    totals = {
        name: float(_text(sum(filter(None, table[name]), 0.0)))
        for name in _TELLING
        if name in table.columns and table[name].dtype.is_numeric()
    }
    return {"rows": len(table), "totals": totals, "digest": digest(table), "columns": _types(table)}


def digest(table):
    """Sum up a table's values."""
    text = "\n".join("\t".join(map(_text, column.to_list())) for column in table)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def broken_layouts(stored, tables):
    """Name the tables and columns that are gone, are in another order or have another type."""
    found = [f"{name} is gone" for name in stored if name not in tables]
    for name in (name for name in stored if name in tables and "columns" in stored[name]):
        then, now = stored[name]["columns"], _types(tables[name])
        found += [
            f"{name}: the column {column} was {kind}, and is {now.get(column, 'gone')}"
            for column, kind in then.items()
            if now.get(column) != kind
        ]
        if (order := [c for c in now if c in then]) != [c for c in then if c in now]:
            found.append(f"{name}: the columns have the new order {order}")
    return found


def other_values(stored, tables):
    """Say how tables differ from their records. Added tables, columns and keys do not count."""
    found = []
    for name, then in stored.items():
        table = tables[name]
        for key, value in then.get("values", {}).items():
            now = table.get(key, "gone")
            is_near = isinstance(table, Roughly) and math.isclose(now, value, rel_tol=_ROUGHLY)
            if now != value and not is_near:
                found.append(f"{name}: {key} was {value}, and is {now}")
        if "digest" in then and digest(table.select(*then["columns"])) != then["digest"]:
            was, has = (f"{r['rows']} rows, totals {r['totals']}" for r in (then, _record(table)))
            found.append(f"{name} differs. It had {was}, and has {has}")
    return found


def _types(table):
    return {name: kind.base_type().__name__ for name, kind in table.schema.items()}


def files_in(folder):
    """Give the content of a folder, but for what has times, paths or pictures."""
    left_out = ("*.png", "*.sqlite", "stride_log.txt", "run.json", "sweep.json", "*_scenario_*")
    paths = sorted(Path(folder).iterdir())
    return {path.name: file_as_table(path) for path in paths if not any(map(path.match, left_out))}


def file_as_table(path):
    """Give a file's content. Its columns are a table's own, or the top level of a tree."""
    if path.is_dir():
        files = sorted(filter(lambda each: each.is_file(), path.rglob("*")))
        return _lines("\n".join(f"{each.name}\n{each.read_text()}" for each in files))
    if path.suffix == ".parquet":
        return pl.read_parquet(path)
    if path.suffix == ".proto":
        return pl.DataFrame({"bytes": [path.read_bytes().hex()]})
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            return tree_as_table(_tree(file))
    text = path.read_text()
    if path.suffix == ".json" and text.startswith("{"):
        return tree_as_table(json.loads(text))
    if path.suffix == ".csv" and text[0].isalpha():
        return pl.read_csv(path, infer_schema_length=None).drop(_TIMES, strict=False)
    return _lines(text)


def tree_as_table(tree):
    """Give one row, with a column of JSON for each key."""
    texts = {key: json.dumps(value, sort_keys=True, default=_text) for key, value in tree.items()}
    return pl.DataFrame({key: [_rounded(texts[key])] for key in sorted(texts)})


def _tree(item):
    attributes = {name: np.asarray(value).tolist() for name, value in item.attrs.items()}
    if isinstance(item, h5py.Dataset):
        return attributes | {"values": np.asarray(item[()]).tolist()}
    return attributes | {name: _tree(inner) for name, inner in item.items()}


def _lines(text):
    return pl.DataFrame({"line": _rounded(text).splitlines()}, {"line": pl.String})


def _rounded(text):
    return _DECIMAL.sub(lambda number: _text(float(number[0])), text)


def _text(value):
    """Round a fraction to six digits, on which all processors agree."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{round(value, 12) + 0.0:.6g}"
    return value.decode() if isinstance(value, bytes) else str(value)
