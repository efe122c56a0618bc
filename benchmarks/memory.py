"""Peak memory for each added person, of a whole command that generates its people."""

from benchmarks import peer
from benchmarks.page import table
from benchmarks.workloads import EPIDEMICS, generated

_SIZES = (1_000_000, 11_000_000)


def measure(_repeats: int) -> str:
    """Each is run once, since memory hardly varies."""
    measles, influenza = EPIDEMICS["default_measles"], EPIDEMICS["influenza_a"]
    runs = {
        "C++ Stride, the first day of `default_measles`": (peer.run_cpp, measles | {"num_days": 1}),
        "Stride, `default_measles` with its log": (peer.run_ours, measles),
        "Stride, `influenza_a`": (peer.run_ours, influenza),
    }
    rows = []
    for name, (run, keys) in runs.items():
        few, many = (
            run("-c", peer.write_config("memory", keys | generated(size))).peak_bytes
            for size in _SIZES
        )
        added = (many - few) / (_SIZES[1] - _SIZES[0])
        rows.append([name, f"{few / 1e6:,.0f}", f"{many / 1e6:,.0f}", f"**{added:.0f}**"])
    return table(["Run", *(f"{size:,}, MB" for size in _SIZES), "Bytes an added person"], rows)
