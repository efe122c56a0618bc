"""Short records of tables and files that depend on their values alone, not on their formatting."""

import hashlib
import json
import re

import h5py
import numpy as np
import polars as pl

_DECIMAL = re.compile(r"-?\d+(\.\d+(e[-+]?\d+)?|e[-+]\d+)")
_TIMES = ("run_time", "total_time", "num_threads")
_TELLING = (
    *("new_cases", "new_admissions", "new_deaths", "people", "beta", "day", "age", "amount"),
    *("attack_rate", "averted", "percent_low", "percent_high", "mean"),
)
_ROUGHLY = 0.05


def record_of(table):
    """Describe a table. A dictionary of numbers is kept as it is, and compared roughly."""
    if isinstance(table, dict):
        return {"roughly": {name: float(f"{value:.4g}") for name, value in table.items()}}
    totals = {
        name: float(_text(sum(filter(None, table[name]), 0.0)))
        for name in _TELLING
        if name in table.columns and table[name].dtype.is_numeric()
    }
    text = "\n".join("\t".join(map(_text, column.to_list())) for column in table)
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    return {"rows": len(table), "totals": totals, "digest": digest, "columns": table.columns}


def missing(stored, tables):
    """Name the stored tables and columns that are gone."""
    return [name for name in stored if name not in tables] + [
        f"{name}: {column}"
        for name, record in stored.items()
        for column in record.get("columns", ())
        if name in tables and column not in tables[name].columns
    ]


def differences(stored, tables):
    """Say how tables differ from their records. Added tables and columns do not count."""
    if gone := missing(stored, tables):
        return [f"{name} is gone" for name in gone]
    found = []
    for name, then in stored.items():
        if "roughly" in then:
            now = {key: tables[name][key] for key in then["roughly"]}
            if not np.allclose(list(now.values()), list(then["roughly"].values()), _ROUGHLY, 0):
                found.append(f"{name} was {then['roughly']}, and is {now}")
        elif (now := record_of(tables[name].select(then["columns"])))["digest"] != then["digest"]:
            was, is_now = (f"{r['rows']} rows with totals {r['totals']}" for r in (then, now))
            found.append(f"{name} differs: it had {was}, and has {is_now}")
    return found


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
    return pl.DataFrame({key: [_rounded(text)] for key, text in texts.items()})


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
