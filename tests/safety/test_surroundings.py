"""Stride where it cannot print, where it has nowhere to keep anything, and beside itself."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stride
from tests.safety.children import STRIDE, child, on_linux

pytestmark = on_linux

# A kernel that compiles in a moment. It prints its answers, and how many came from the cache.
KERNEL = """
import logging, sys
from stride.compute.jit import kernel

@kernel
def twice(x):
    return x + x

logging.basicConfig()
{before}
print(*(twice(x) for x in {numbers}), sum(twice.stats.cache_hits.values()))
"""

# Both processes see an empty index before either saves. The one for whole numbers is the last to
# write the index, and the other is the last to write its code.
IN_A_RACE = """
from numba.core.caching import IndexDataCacheFile as Files
import os, time

def wait_for(name):
    while not os.path.exists(name):
        time.sleep(0.01)

def in_turn(step, order):
    def take(*arguments):
        me = sys.argv[1]
        open(f"{step.__name__} {me} ready", "w").close()
        wait_for(f"{step.__name__} {order[1]} ready")
        if me == order[1]:
            wait_for(f"{step.__name__} {order[0]} done")
        step(*arguments)
        open(f"{step.__name__} {me} done", "w").close()
    return take

if sys.argv[1:] != ["alone"]:
    Files._save_index = in_turn(Files._save_index, ["real", "whole"])
    Files._save_data = in_turn(Files._save_data, ["whole", "real"])
"""


@pytest.fixture
def script():
    def write(before="", numbers="[2]"):
        Path("twice.py").write_text(KERNEL.format(before=before, numbers=numbers))
        return [sys.executable, "twice.py"]

    return write


def cached_here():
    return {"STRIDE_CACHE_DIR": str(Path("cache").absolute())}


def test_two_first_runs_at_once_do_not_get_each_others_code(script):
    line = script(IN_A_RACE, "{'whole': [2], 'real': [0.25], 'alone': [2, 0.25]}[sys.argv[1]]")
    options = {"env": os.environ | cached_here(), "stdout": subprocess.PIPE, "text": True}
    both = [subprocess.Popen([*line, name], **options) for name in ("whole", "real")]
    try:
        assert [each.communicate(timeout=120)[0] for each in both] == ["4 0\n", "0.5 0\n"]
    finally:
        for each in both:
            each.kill()
    assert child([*line, "alone"], env=cached_here()).stdout == "4 0.5 1\n"


def test_a_cache_that_was_cut_short_mends_itself(script):
    line = script()
    child(line, env=cached_here())
    (index,) = Path("cache").rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert [child(line, env=cached_here()).stdout for _ in range(2)] == ["4 0\n", "4 1\n"]


def test_a_full_disk_under_the_cache_is_only_a_notice(script):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    ran = child(script(full), env=cached_here())
    assert ran.stdout == "4 0\n"
    assert "Make room, or set STRIDE_CACHE_DIR" in ran.stderr


def test_a_read_only_install_and_home_still_compile(script):
    installed = Path("shut/stride").absolute()
    without = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(stride.__file__).parent, installed, ignore=without)
    folders = [installed.parent, *(path for path in installed.parent.rglob("*") if path.is_dir())]
    env = dict.fromkeys(("STRIDE_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"))
    env |= dict.fromkeys(("HOME", "PYTHONPATH"), str(installed.parent))
    for folder in folders:
        folder.chmod(0o555)
    try:
        ran = child(script("twice.py_func.__module__ = 'stride.test'"), env=env, plain_user=True)
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert ran.stdout == "4 0\n"
    assert "Set STRIDE_CACHE_DIR" in ran.stderr


def test_a_closed_pipe_does_not_stop_the_work(inputs):
    reading, writing = os.pipe()
    os.close(reading)
    line = ["run", "town.toml", "--runs", "2", "-o", "output.checkpoint_every=1", "--out", "out"]
    ran = child([*STRIDE, *line], stdout=writing, stderr=writing)  # it has a notice for each
    os.close(writing)
    assert ran.returncode == 0
    assert Path("out/run.json").exists()


def test_no_standard_output_at_all():
    ran = child([*STRIDE, "init"], preexec_fn=lambda: os.close(1))
    assert (ran.returncode, ran.stderr, Path("measles.toml").exists()) == (0, "", True)


@pytest.mark.parametrize("arguments", ["--help", "init"])
def test_a_full_disk_under_standard_output_is_one_line(arguments):
    with Path("/dev/full").open("w") as full:
        ran = child([*STRIDE, arguments], stdout=full)
    (said,) = ran.stderr.splitlines()
    assert (ran.returncode, "No space left on device" in said) == (1, True)
