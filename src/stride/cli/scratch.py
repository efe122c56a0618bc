"""Let C++ Stride's programs go on after an interruption, and yet leave only their own files."""

import contextlib
import itertools
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from stride.formats.destination import Destination
from stride.study.many import Study


@contextlib.contextmanager
def scratch_folder(study: Study, beside: Destination) -> Iterator[Path]:
    """Name a folder for a study's runs, which is removed unless the block ends in an exception."""
    name = study.folder("unfinished").name
    usual = beside.folder.parent / name if beside.is_new else beside.path(name)
    for number in itertools.count(1):
        folder = Path(f"{usual}-{number}") if number > 1 else usual
        with _locked(folder) as is_ours:
            if is_ours:
                yield folder
                shutil.rmtree(folder, ignore_errors=True)
                return


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Keep a folder from the same command in another process, which would remove it when done.

    SQLite's lock works on every system, and ends with the process. Where there can be no lock,
    the folder counts as ours, and the first write to it says what is wrong.
    """
    path, is_ours = folder.with_name(f".{folder.name}.lock"), True
    with contextlib.ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(contextlib.closing(sqlite3.connect(path, timeout=0)))
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN IMMEDIATE")
        except (OSError, sqlite3.Error) as failure:
            is_ours = getattr(failure, "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY
        try:
            yield is_ours
        finally:
            stack.close()
            if is_ours:
                with contextlib.suppress(OSError):
                    path.unlink()
