"""Store what tests/release holds Stride to: python tools/store_release.py

Run it with the Python in which the release is installed, with the `dev` extra. It writes
tests/release/<version>/, and changes nothing that is there already. So with an earlier release's
Python, it adds only the cases that are new.
"""

import contextlib
import json
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import stride
from tests.release.cases import CASES, PACKAGES, borrowed_data
from tests.release.digests import records_of
from tests.release.interface import interface
from tests.release.samples import READINGS, read_sample, write_samples
from tests.release.workspace import write_inputs

RELEASE = Path(__file__).resolve().parents[1] / "tests" / "release" / stride.__version__


@contextlib.contextmanager
def in_an_empty_folder():
    """Its name tells nothing of this computer, since a run records where its inputs were."""
    (folder := Path(tempfile.gettempdir(), "stride-release")).mkdir()
    try:
        with contextlib.chdir(folder):
            yield
    finally:
        shutil.rmtree(folder)


def result_of(case):
    write_inputs()
    record = {"tables": records_of(CASES[case]())}
    return record | ({"borrowed": borrowed_data(case)} if case in PACKAGES else {})


def store(path, names, record_of, depth):
    """Add to a file the records that it lacks."""
    stored = json.loads(path.read_text()) if path.exists() else {}
    for name in (name for name in names if name not in stored):
        with in_an_empty_folder():
            stored[name] = record_of(name)
    path.write_text(as_json(stored, depth) + "\n", newline="\n")


def as_json(value, depth, indent=""):
    """Give the items a line each down to some depth, so that the file is short and can be read."""
    if not depth or not isinstance(value, dict):
        return json.dumps(value)
    inner = indent + " "
    lines = (f"{inner}{json.dumps(k)}: {as_json(v, depth - 1, inner)}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", stride.StrideWarning)
    RELEASE.mkdir(exist_ok=True)
    if not (archive := RELEASE / "samples.zip").exists():
        with in_an_empty_folder():
            write_inputs()
            write_samples(archive)
        store(RELEASE / "samples.json", READINGS, lambda n: records_of(read_sample(archive, n)), 2)
    store(RELEASE / "interface.json", things := interface(), things.get, 1)
    store(RELEASE / "results.json", CASES, result_of, 3)
    print(f"Stored {Path(stride.__file__).parent} in {RELEASE}")
