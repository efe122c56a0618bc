"""What a command costs before it simulates, and what the first one on a computer costs."""

import os
import sys
import tempfile
from unittest import mock

from benchmarks import peer
from benchmarks.page import table

_RUN = ("run", "--out", "default", "--overwrite")


def measure(repeats: int) -> str:
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ):
        os.environ["STRIDE_CACHE_DIR"] = empty
        first = peer.run_ours(*_RUN).seconds
        times = peer.interleaved(repeats, _round)
    rows = [*times.items(), ["`stride run`, the first time (once)", f"{first:.3g}"]]
    return table(["Command", "Seconds"], rows)


def _round() -> dict[str, float]:
    libraries = [sys.executable, "-c", "import numba, polars, pydantic.main"]
    return {
        "`stride --help`": peer.run_ours("--help").seconds,
        "Python, importing only Numba, Polars and Pydantic": peer.run_process(libraries).seconds,
        "`stride run`, with its plot": peer.run_ours(*_RUN).seconds,
    }
