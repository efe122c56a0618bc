import argparse
import contextlib
import random
import tempfile
from pathlib import Path

from tests.fuzz.campaign import Campaign
from tests.fuzz.targets import Case, Fuzzer, all_targets


def main():
    targets = all_targets()
    parser = argparse.ArgumentParser("python -m tests.fuzz", description="Fuzz Stride's readers.")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(targets))
    parser.add_argument("--minutes", type=float, default=10, help="CPU time for each target")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    parser.add_argument("--out", type=Path, default=Path(".fuzz"), help="folder for findings")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="read one saved finding")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(targets):
        parser.error(f"there is no target {min(unknown)}; choose from {', '.join(targets)}")
    if options.replay:
        if len(options.targets) != 1:
            parser.error("--replay needs one target")
        return replay(targets[options.targets[0]], options.replay.absolute())
    print(f"Seed {options.seed}", flush=True)
    campaigns = [Campaign(name, options.out) for name in options.targets or targets]
    for campaign in campaigns:
        try:
            campaign.run(options.minutes, options.seed)
        finally:
            print(campaign, flush=True)
    return int(any(campaign.findings for campaign in campaigns))


def replay(target, path):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        fuzzer = Fuzzer(target, 0)
        name = max((n for n in fuzzer.samples if path.as_posix().endswith(f"/{n}")), key=len)
        print("Accepted" if fuzzer.read(Case(name, path.read_bytes())) else "Refused")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
