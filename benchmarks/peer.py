"""Run C++ Stride and Stride on the same files, in turn, and measure each process."""

import compileall
import contextlib
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import stride

# Linux starts a child's peak memory at its parent's, so a small process stands between the two.
_WATCHER = """
import os, sys, time
started = time.perf_counter()
one_stream = [(os.POSIX_SPAWN_DUP2, 2, 1)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=one_stream)
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - started, usage.ru_maxrss)
sys.exit(bool(status))
"""


class Process(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


class Timings(NamedTuple):
    """Repeated measurements of one thing, usually in seconds."""

    values: list[float]

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    def __str__(self) -> str:
        return f"{self.median:.3g} ({min(self.values):.3g} to {max(self.values):.3g})"


@contextlib.contextmanager
def workspace(executable: Path, data: Path) -> Iterator[Path]:
    """Lay out a C++ Stride installation in a scratch folder, and work in it."""
    compileall.compile_dir(Path(stride.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for folder in ("bin", "config", "tests"):
            (root / folder).mkdir()
        shutil.copy(executable, root / "bin/stride")
        shutil.copytree(data, root / "data", copy_function=shutil.copyfile)
        (root / "data").chmod(0o755)
        for archive in (root / "data").glob("*.csv.zip"):
            with zipfile.ZipFile(archive) as packed:
                people = packed.read(archive.stem)
            archive.with_suffix("").write_bytes(people.replace(b"1e+05", b"100000"))  # C++ reads 1
        with contextlib.chdir(root):
            yield root


def write_config(name: str, keys: Mapping[str, object]) -> str:
    """Write a configuration that both programs read. A dictionary becomes a group."""

    def elements(values: Mapping[str, object]) -> str:
        return "".join(
            f"<{key}>{elements(value) if isinstance(value, dict) else value}</{key}>"
            for key, value in values.items()
        )

    Path("config", f"{name}.xml").write_text(f"<run>{elements(keys)}</run>")
    return f"{name}.xml"


def run_cpp(*arguments: str) -> Process:
    return run_process([str(Path("bin/stride").absolute()), *arguments])


def run_ours(*arguments: str) -> Process:
    return run_process([sys.executable, "-m", "stride", *arguments])


def run_process(command: list[str]) -> Process:
    with tempfile.TemporaryFile("w+") as output:
        watcher = subprocess.run(
            [sys.executable, "-S", "-c", _WATCHER, *command], stdout=subprocess.PIPE, stderr=output
        )
        output.seek(0)
        if watcher.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{output.read()}")
        seconds, kilobytes = watcher.stdout.split()
        return Process(float(seconds), int(kilobytes) * 1024, output.read())


def run_script(name: str, *arguments: object, python: str = sys.executable) -> tuple[Any, int]:
    """Run a script in `alone`. Gives the JSON on its last line, and its peak memory."""
    script = Path(__file__).parent / "alone" / f"{name}.py"
    process = run_process([python, str(script), *map(str, arguments)])
    return json.loads(process.output.splitlines()[-1]), process.peak_bytes


def cpp_stepping_seconds(process: Process) -> float:
    """Read the time of the day loop from C++ Stride's log."""
    clock = re.findall(r"SimRunner done after: *([\d:]+)", process.output)[-1].split(":")
    return sum(int(n) * unit for n, unit in zip(clock, (3600, 60, 1, 1e-3, 1e-6), strict=True))


def our_stepping_seconds(scenario: stride.Scenario) -> float:
    """Time the day loop alone, in this process."""
    simulation = stride.Simulation(scenario)
    started = time.perf_counter()
    simulation.run()
    return time.perf_counter() - started


def interleaved(repeats: int, measure: Callable[[], Mapping[str, float]]) -> dict[str, Timings]:
    """Take rounds of measurements, after one that only warms the caches."""
    _, *rounds = [measure() for _ in range(repeats + 1)]
    return {name: Timings([values[name] for values in rounds]) for name in rounds[0]}
