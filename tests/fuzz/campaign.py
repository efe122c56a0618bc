"""Fuzz one target in a process of its own, which is replaced whenever it crashes or hangs."""

import faulthandler
import hashlib
import multiprocessing
import os
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

from tests.fuzz.targets import SOURCE, Fuzzer, all_targets
from tests.patience import PATIENCE

LONGEST_CASE = 20  # seconds of CPU time, which leaves room to compile a kernel
MOST_MEMORY = 2 * 2**30  # bytes in use; twice as many may be reserved

_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Campaign:
    """The counts and findings of one target. A finding is saved once for each place it occurs."""

    def __init__(self, name, folder):
        self.name, self.folder = name, folder.absolute() / name
        self.executions = self.accepted = 0
        self.seconds = 0.0
        self.findings = {}

    def __str__(self):
        return (
            f"{self.name}: {self.executions:,} executions ({self.accepted:,} accepted), "
            f"{self.seconds / 60:.1f} CPU minutes, {len(self.findings)} findings"
        )

    def run(self, minutes, seed):
        kept = []
        while self.seconds < 60 * minutes:
            with tempfile.TemporaryDirectory() as scratch:
                self._supervise(Path(scratch), f"{seed} {self.executions}", 60 * minutes, kept)

    def _supervise(self, scratch, seed, seconds, kept):
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe(duplex=False)
        arguments = (self.name, scratch, seed, seconds - self.seconds, kept, theirs)
        worker = context.Process(target=_work, args=arguments, daemon=True)
        worker.start()
        theirs.close()
        case = None
        try:
            while case is None or ours.poll(PATIENCE):  # a case may block without using the CPU
                if case is None:
                    case = ours.recv()
                    continue
                spent, is_accepted, is_kept, finding = ours.recv()
                self.executions += 1
                self.accepted += is_accepted
                self.seconds += spent
                kept += [case] * is_kept
                if finding:
                    self._save(case, *finding)
                case = None
            worker.kill()
        except EOFError:
            pass
        worker.join()
        if case is not None:
            self._save_crash(case, worker.exitcode, (scratch / "stack").read_text())
        elif worker.exitcode:
            raise SystemExit(f"{self.name}: its samples or mutators failed.")

    def _save_crash(self, case, status, stack):
        is_hang = status in (-signal.SIGPROF, -signal.SIGKILL)
        self.executions += 1
        self.seconds += is_hang  # a hang must not use up the time that is meant for cases
        place = next((line.strip() for line in stack.splitlines() if SOURCE in line), "")
        self._save(case, f"{'hang' if is_hang else f'crash ({status})'}: {place}", stack)

    def _save(self, case, title, details):
        if title not in self.findings:
            folder = self.folder / hashlib.sha256(title.encode()).hexdigest()[:8]
            shutil.rmtree(folder, ignore_errors=True)
            self.findings[title] = path = folder / case.name
            path.parent.mkdir(parents=True)
            path.write_bytes(case.data)
            (folder / "finding.txt").write_text(f"{title}\n\n{details}", errors="replace")
            print(f"  {title}\n    {path}", flush=True)


def _work(name, scratch, seed, seconds, kept, supervisor):
    """Send each case before reading it, so that it is known if the process dies."""
    (scratch / "files").mkdir()
    os.chdir(scratch / "files")
    fuzzer = Fuzzer(all_targets()[name], seed)
    for case in kept:
        fuzzer.kept[case.name].append(case)
    resource.setrlimit(resource.RLIMIT_DATA, (2 * MOST_MEMORY, 2 * MOST_MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with (scratch / "stack").open("w") as stack:
        faulthandler.enable(stack)
        faulthandler.register(signal.SIGPROF, stack, chain=True)
        while seconds > 0 and _peak_memory() < MOST_MEMORY:
            started = _cpu_time()
            supervisor.send(case := fuzzer.mutant())
            outcome = _try(fuzzer, case)
            seconds -= (spent := _cpu_time() - started)
            supervisor.send((spent, *outcome))


def _try(fuzzer, case):
    signal.setitimer(signal.ITIMER_PROF, LONGEST_CASE)
    try:
        is_accepted = fuzzer.explore(case)
        if _peak_memory() >= MOST_MEMORY:
            raise MemoryError(f"{_peak_memory():,} bytes were in use")
    except KeyboardInterrupt:
        raise
    except BaseException as escaped:  # a panic in Rust is not an Exception
        frames = traceback.extract_tb(escaped.__traceback__)
        last = ([frame for frame in frames if frame.filename.startswith(SOURCE)] or frames)[-1]
        title = f"{type(escaped).__name__}: {Path(last.filename).name}, line {last.lineno}"
        return False, False, (title, traceback.format_exc())
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return is_accepted, fuzzer.kept[case.name][-1] is case, None


def _peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT


def _cpu_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
