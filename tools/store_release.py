"""Store what tests/release holds Stride to: python tools/store_release.py

Run it with the Python in which the release is installed, with the `dev` extra. It writes
tests/release/<version>/, and leaves alone whatever is there already: so it also adds new cases to
an earlier release.
"""

import contextlib
import json
import sys
import tempfile
import warnings
from pathlib import Path

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

import stride
from tests.release.cases import CASES, PACKAGES, borrowed_data
from tests.release.digests import record_of
from tests.release.workspace import write_inputs


def store_results(path):
    stored = json.loads(path.read_text()) if path.exists() else {}
    for name in (name for name in CASES if name not in stored):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            write_inputs()
            stored[name] = {"tables": {key: record_of(t) for key, t in CASES[name]().items()}}
            if name in PACKAGES:
                stored[name]["borrowed"] = borrowed_data(name)
    path.write_text(as_json(stored, depth=3) + "\n", newline="\n")


def as_json(value, depth, indent=""):
    """Give the items a line each down to some depth, so that the file is short and can be read."""
    if not depth or not isinstance(value, dict):
        return json.dumps(value)
    inner = indent + " "
    lines = (f"{inner}{json.dumps(k)}: {as_json(v, depth - 1, inner)}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", stride.StrideWarning)
    release = ROOT / "tests" / "release" / stride.__version__
    release.mkdir(exist_ok=True)
    store_results(release / "results.json")
    print(f"Stored {Path(stride.__file__).parent} in {release}")
