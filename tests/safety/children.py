"""Run Stride in another process, under a cap on time and any other hardship."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.patience import PATIENCE

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits")

STRIDE = [sys.executable, "-m", "stride"]

# Each line is a command, or Python if it starts with "stride.". All share one process, for speed.
_EACH_LINE = """
import contextlib, io, json, resource, shlex, sys
from importlib.metadata import distribution
import stride
programs = {entry.name: entry for entry in distribution("stride-epi").entry_points}
lines, spare = json.loads(sys.argv[1])
if spare:
    import psutil
    stride.run(stride.Scenario(population={"size": 2000}, days=1)).daily.write_csv(io.BytesIO())
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + spare,) * 2)
    used = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
    resource.setrlimit(resource.RLIMIT_CPU, (int(used) + 60,) * 2)
told = {}
for line in lines:
    said, status = io.StringIO(), 0
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(said):
        try:
            if line.startswith("stride."):
                exec(line)
            else:
                program, *arguments = shlex.split(line)
                programs[program].load()(arguments)
        except SystemExit as ended:
            status = ended.code
        except stride.StrideError as error:
            status = 1
            said.write(str(error))
    told[line] = status, said.getvalue()
print(json.dumps(told))
"""


def child(arguments, *, plain_user=False, env=None, **options):
    """A `plain_user` is bound by the permissions of files, even if the tests run as root."""
    if plain_user and os.geteuid() == 0:
        if not shutil.which("setpriv"):
            pytest.skip("root can give up its right to write anywhere only with setpriv")
        arguments = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all", *arguments]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    environment = {k: v for k, v in (os.environ | (env or {})).items() if v is not None}
    return subprocess.run(arguments, env=environment, text=True, timeout=PATIENCE, **options)


def each_line(lines, *, spare_memory=0, **options):
    """Give each line's exit status and messages. With `spare_memory`, all share a minute too."""
    request = json.dumps([list(lines), int(spare_memory)])
    # Every thread's own heap would count against the cap on address space.
    env = {"MALLOC_ARENA_MAX": "1", "POLARS_MAX_THREADS": "2", "STRIDE_MEMORY_GB": None}
    ran = child([sys.executable, "-c", _EACH_LINE, request], env=env, **options)
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)
