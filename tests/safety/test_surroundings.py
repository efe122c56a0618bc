"""Stride where it cannot print, where it has nowhere to keep anything, and beside itself."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stride
from tests.patience import PATIENCE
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
        assert [each.communicate(timeout=PATIENCE)[0] for each in both] == ["4 0\n", "0.5 0\n"]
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


def test_numbas_switch_for_debugging_leaves_kernels_compiled_and_the_users_own_plain(script):
    line = script("import numba; print(type(numba.njit(lambda: 0)).__name__)")
    Path("twice.py").write_text(Path("twice.py").read_text().replace("x + x", "sum((x, x))"))
    ran = child(line, env=cached_here() | {"NUMBA_DISABLE_JIT": "1"})
    assert ran.stdout == "function\n4 0\n"


def test_a_run_under_that_switch_is_the_same_and_prints_a_name_outside_the_code_page(inputs):
    env = {"NUMBA_DISABLE_JIT": "1", "PYTHONIOENCODING": "cp1252"}
    ran = child([*STRIDE, "run", "town.toml", "--out", "Łódź"], env=env, encoding="cp1252")
    assert (ran.returncode, "\\u0141ód\\u017a" in ran.stdout) == (0, True)
    assert Path("Łódź/daily.csv").read_text() == Path("earlier/daily.csv").read_text()


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("stride init --out Łódź.toml", 0),
        ("gengeopop -p 2000 -o Łódź.proto", 0),
        ("stride run Łódź", 1),
    ],
)
def test_a_stream_that_lacks_a_letter_gets_its_number(line, status, command, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", "surrogateescape", write_through=True)
    monkeypatch.setattr(sys, "stderr" if status else "stdout", stream)
    assert command(line).status == status
    assert b"\\u0141" in stream.buffer.getvalue()


# On Windows, os.access ignores a folder's permissions, and tempfile takes a refusal for a name
# that is taken. It then tries some two billion others.
AS_ON_WINDOWS = """
import os, sys, tempfile, types

def names():
    yield from map(str, range(100))
    sys.exit("It tries on and on.")

tempfile._os = types.SimpleNamespace(**vars(os) | {"name": "nt", "access": lambda *_: True})
tempfile._get_candidate_names, tempfile._O_TMPFILE_WORKS = names, False
"""


def test_a_folder_without_permission_is_given_up_at_once_as_on_windows(script):
    env = {"STRIDE_CACHE_DIR": "shut", "XDG_CACHE_HOME": str(Path("cache").absolute())}
    child(line := script(), env=env)
    for folder in (*Path("shut").iterdir(), Path("shut")):
        folder.chmod(0o555)
    code = Path("twice.py").read_text()
    command = "from stride.cli.main import main; main(['init', '--out', 'shut/new.toml'])"
    for text, said in [(code, "4 0"), (command, "Cannot write here: Permission denied")]:
        Path("twice.py").write_text(AS_ON_WINDOWS + text)
        assert said in child(line, env=env, plain_user=True, stderr=subprocess.STDOUT).stdout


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
