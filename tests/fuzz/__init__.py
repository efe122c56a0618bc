"""Fuzz Stride's readers: only its own errors and warnings may escape, and nothing may hang.

    python -m tests.fuzz                       every target, for 10 CPU minutes each
    python -m tests.fuzz hdf5 --minutes 1      one target
    python -m tests.fuzz hdf5 --replay FILE    read a saved finding again, with its traceback

To add a target, put a `Target` at the top level of any module in this folder:

    def samples():
        return {"towns.csv": b"id,name\\n1,Gent\\n", "towns.parquet": ...}

    def drop_a_line(data, rng):
        ...

    TOWNS = Target("towns", samples, lambda path: read_towns(open_source(path)),
                   mutators={"*.csv": drop_a_line}, words=(b"NA", b";"))

`samples` is called in an empty working directory, and may leave other files there. Every sample is
written under its name, and must read without an error. A case replaces one of them with a mutant,
and gives `read` its path. Mutants that reach new lines of Stride are mutated further.

`test_quick.py` runs `cases` seeded cases of each target. Each finding that is mended gets a small
test beside the other tests of its reader.
"""

from tests.fuzz.targets import Target

__all__ = ["Target"]
