"""Time Stride beside C++ Stride, and rewrite the figures in docs/performance.md."""

import importlib
from pathlib import Path

import click

from benchmarks import page, peer

PARTS = (
    *("epidemics", "ensembles", "memory", "scale", "belgium", "start_up", "python_peers"),
    *("reading", "generation", "regions", "checkpoints", "interventions", "app"),
)
_EXISTING = click.Path(exists=True, resolve_path=True, path_type=Path)


@click.command(help=__doc__)
@click.option("--cpp", required=True, type=_EXISTING, help="C++ Stride 2019's executable.")
@click.option("--data", required=True, type=_EXISTING, help="Its data folder.")
@click.option("--repeats", default=5, show_default=True, help="Rounds, after one to warm up.")
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
def main(cpp: Path, data: Path, repeats: int, parts: tuple[str, ...]) -> None:
    modules = {part: importlib.import_module(f"benchmarks.{part}") for part in parts or PARTS}
    with peer.workspace(cpp, data):
        for part, module in modules.items():
            figures = module.measure(repeats)
            click.echo(f"{figures}\n")
            page.replace_section(part, figures)


main()
