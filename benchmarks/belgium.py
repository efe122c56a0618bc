"""All Belgium for a year of COVID-19 with interventions, from one command."""

import re

from benchmarks import peer
from benchmarks.page import table

_SETTINGS = ("population.country=Belgium", "population.size=11500000", "days=365")
_COMMAND = ("run", "covid19", *(word for each in _SETTINGS for word in ("-o", each)))


def measure(repeats: int) -> str:
    runs = [peer.run_ours(*_COMMAND, "--out", "belgium", "--overwrite") for _ in range(repeats)]
    seconds = peer.Timings([run.seconds for run in runs])
    infected = re.findall(r"Attack rate *([\d.]+%)", runs[0].output)[0]
    peak = max(run.peak_bytes for run in runs)
    figures = table(
        ["Infected", "Whole process, s", "Peak memory, GB"],
        [[infected, seconds, f"{peak / 1e9:.2f}"]],
    )
    return f"    stride {' '.join(_COMMAND)}\n\n{figures}"
