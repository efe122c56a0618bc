"""From a province to a large country: time, memory, a quiet day, and memory bandwidth."""

import timeit
from typing import TYPE_CHECKING

import numpy as np

from benchmarks import peer
from benchmarks.page import PAGE, ratio, table
from stride.views.style import COLOURS, plain_legend, save_figure, tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZES = (600_000, 2_000_000, 6_000_000, 20_000_000, 60_000_000, 100_000_000)
_COUNTRY, _REGION = 60_000_000, 6_000_000
_GIGABYTES = (0.2, 0.5, 1, 2, 5)
_HEADER = [
    *("People", "Infected", "Building, s", "One thread, ns", "Two threads, ns", "Gain"),
    *("Quiet day, ms", "Peak memory, GB"),
]

_Figures = dict[str, peer.Timings]


def measure(repeats: int) -> str:
    _one_size(_SIZES[1], 1)  # compiles, which would count towards a peak of memory
    sizes = {size: _one_size(size, repeats) for size in _SIZES}
    save_figure(lambda figure: _draw(figure, sizes), PAGE.parent / "images/scale.png")
    rows = [
        [
            *(f"{size:,}", f"{at['infected'].median:.0%}", f"{at['building'].median:.3g}"),
            *(at["1"], at["2"], ratio(at["1"], at["2"])),
            *(f"{at['quiet'].median * 1e3:.2f}", f"{at['peak'].median:.3g}"),
        ]
        for size, at in sizes.items()
    ]
    country, region, bandwidth = sizes[_COUNTRY], sizes[_REGION], _bandwidth()
    streamed = country["streamed"].median
    return (
        f"{table(_HEADER, rows)}\n\n"
        f"A person-day among {_COUNTRY:,} costs {ratio(country['1'], region['1'])} times as much "
        f"as among {_REGION:,} on one thread, and {ratio(country['2'], region['2'])} times on "
        f"two.\nThere, the dense pass over a work day streams {streamed / 1e9:.1f} GB a second on "
        f"one thread. That is **{streamed / bandwidth:.0%}** of the {bandwidth / 1e9:.1f} GB a "
        "second that one thread reads and writes as it adds one array of a gigabyte to another."
    )


def _one_size(size: int, repeats: int) -> _Figures:
    figures, peak = peer.run_script("one_size", size, repeats)
    return {name: peer.Timings(each) for name, each in (figures | {"peak": [peak / 1e9]}).items()}


def _bandwidth() -> float:
    first, second = np.ones((2, 250_000_000), np.uint32)
    best = min(timeit.repeat(lambda: np.add(first, second, out=first), number=1, repeat=5))
    return 3 * first.nbytes / best


def _draw(figure: "Figure", sizes: dict[int, _Figures]) -> None:
    figure.set_figheight(3.2)
    time, memory = figure.subplots(1, 2)
    millions = np.array(list(sizes)) / 1e6
    for name, label, colour in zip("12", ("One thread", "Two threads"), COLOURS, strict=False):
        values = np.array([at[name].values for at in sizes.values()])
        time.plot(millions, np.median(values, axis=1), "o-", color=colour, label=label)
        time.fill_between(millions, values.min(1), values.max(1), color=colour, alpha=0.2, lw=0)
    time.set_ylim(bottom=0)
    plain_legend(time, loc="lower right")
    memory.plot(millions, [at["peak"].median for at in sizes.values()], "o-", color=COLOURS[0])
    memory.set_yscale("log")
    for axes, title in ((time, "Nanoseconds a person-day"), (memory, "Peak memory, GB")):
        axes.set(xscale="log", xlabel="Millions of people")
        axes.set_xticks(millions, [f"{each:g}" for each in millions])
        tidy(axes, title)
        axes.minorticks_off()
    memory.set_yticks(_GIGABYTES, [f"{each:g}" for each in _GIGABYTES])
