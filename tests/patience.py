"""The one guard against hanging for ever. Even a very busy computer comes nowhere near it."""

import time

PATIENCE = 600  # seconds
MOST_CPU = 60  # seconds of a process's own work, which other processes do not use up


def wait_until(is_so):
    deadline = time.monotonic() + PATIENCE
    while not is_so():
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.002)
