"""What interventions cost in the day loop."""

from functools import partial

import stride
from benchmarks import peer
from benchmarks.page import ratio, table

_MEASURES = [
    stride.Closure("school", start=20, days=21, pupils="holiday"),
    stride.Testing(compliance=0.5),
    stride.Tracing(compliance=0.7),
    stride.Vaccination(doses_per_day=2000, efficacy=0.6),
]


def measure(repeats: int) -> str:
    rows = []
    for disease, r0 in (("influenza", 1.8), ("covid19", 3)):
        base = stride.Scenario(disease=disease, r0=r0, initial_cases=200, threads=1)
        times = peer.interleaved(repeats, partial(_round, base))
        rows.append([disease, times["none"], times["all"], ratio(times["all"], times["none"])])
    return table(["Disease", "None, s", "Closure, tracing and vaccination, s", "Ratio"], rows)


def _round(base: stride.Scenario) -> dict[str, float]:
    return {
        "none": peer.our_stepping_seconds(base),
        "all": peer.our_stepping_seconds(base.replace(interventions=_MEASURES)),
    }
