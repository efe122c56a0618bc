"""Put measured figures into the performance page, between its markers."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.peer import Timings

PAGE = Path(__file__).parents[1] / "docs/performance.md"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def ratio(slower: Timings, faster: Timings) -> str:
    value = slower.median / faster.median
    return f"**{value:.{0 if value >= 10 else 2}f}**"


def replace_section(name: str, figures: str) -> None:
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    before, _, rest = PAGE.read_text().partition(start)
    after = rest.partition(end)[2]
    PAGE.write_text(f"{before}{start}\n{figures}\n\nMeasured on {_computer()}.\n{end}{after}")


def _computer() -> str:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    facts = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)", info, re.MULTILINE))
    name = facts.get("model name", platform.machine())
    kind = f" (family {facts['cpu family']}, model {facts['model']})" if "model" in facts else ""
    vectors = "AVX-512" if " avx512f" in info else "AVX2" if " avx2" in info else "no AVX2"
    return f"{os.cpu_count()} cores of {name}{kind}, {vectors}, Python {platform.python_version()}"
