"""Holds Stride to each release: its seeded results, its interface and the files that it wrote.

Each folder here is what `tools/store_release.py` stored from one release, and is never edited.
"""

from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/results.json"))
