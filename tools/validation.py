"""Remake the figure and the table of docs/validation.md: python -m tools.validation REFERENCE"""

import contextlib
import re
import tempfile
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from PIL import Image

from stride.views.style import COLOURS, GREY, tidy
from tests.science.reference import RUNS, allowance_used, our_cases, read_references

DOCS = Path(__file__).parents[1] / "docs"
COLUMNS = 3
FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


@click.command()
@click.argument("reference", type=FOLDER)
@click.option("--data", type=FOLDER, help="By default REFERENCE/../upstream/2019/data.")
def main(reference: Path, data: Path | None) -> None:
    """Run the scenarios of REFERENCE/scenarios.json on the data folder of C++ Stride 2019."""
    references = read_references(reference)
    data = data or reference.parent / "upstream/2019/data"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        cases = {name: our_cases(each, data) for name, each in references.items()}

    draw(references, cases, DOCS / "images/validation.png")
    page, rows = DOCS / "validation.md", table(references, cases)
    marked = r"(?s)(?<=<!-- generated: validation -->\n).*?(?=<!-- end -->)"
    page.write_text(re.sub(marked, rows, page.read_text("utf-8")), "utf-8")
    click.echo(rows)
    if misses := [name for name in cases if allowance_used(cases[name], references[name]) > 1]:
        raise click.ClickException(f"These do not match: {', '.join(misses)}.")


def table(references: dict, cases: dict[str, np.ndarray]) -> str:
    rows = [("Scenario", "Days", "C++ runs", "C++ Stride", "Stride", "Gap", "Allowance used")]
    rows.append(("---", *["---:"] * 6))
    for name, theirs in references.items():
        mean, sd, final = theirs["mean"][-1], theirs["sd"][-1], cases[name][:, -1]
        rows.append(
            (
                f"`{name}`",
                str(len(theirs["mean"]) - 1),
                str(theirs["runs"]),
                f"{mean:,.0f} ± {sd:,.0f}",
                f"{final.mean():,.0f} ± {final.std(ddof=1):,.0f}",
                f"{final.mean() / mean - 1:+.2%}",
                f"{allowance_used(cases[name], theirs):.2f}",
            )
        )
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def draw(references: dict, cases: dict[str, np.ndarray], path: Path) -> None:
    """Give each scenario its curve, and below it the gap, which is too small to see there."""
    rows = -(-len(references) // COLUMNS)
    figure = Figure(figsize=(10, 3 * rows), layout="constrained")
    *panels, spare = figure.subfigures(rows, COLUMNS).flat
    for panel, (name, theirs) in zip(panels, references.items(), strict=True):
        curve, gap = panel.subplots(2, sharex=True, height_ratios=(3, 2))
        mean, sd, ours = np.array(theirs["mean"]), np.array(theirs["sd"]), cases[name].mean(axis=0)
        days = np.arange(len(mean))
        band = curve.fill_between(days, mean - 2 * sd, mean + 2 * sd, color=GREY, alpha=0.45, lw=0)
        [line] = curve.plot(days, ours, color=COLOURS[0], lw=1.2)
        gap.fill_between(days, -2 * sd / mean, 2 * sd / mean, color=GREY, alpha=0.45, lw=0)
        gap.plot(days, ours / mean - 1, color=COLOURS[0], lw=1.2)
        tidy(curve, name)
        tidy(gap)
        curve.set(ylabel="Cases", ylim=0)
        curve.yaxis.set_major_formatter(EngFormatter(sep=""))
        gap.set(xlabel="Day", ylabel="Gap", xlim=(0, days[-1]))
        gap.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        panel.align_ylabels()
    labels = ["C++ Stride: mean ± 2 sd\nof single runs", f"Stride: mean of {RUNS} runs"]
    spare.legend([band, line], labels, loc="center", frameon=False)
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(32).save(path, optimize=True)


if __name__ == "__main__":
    main()
