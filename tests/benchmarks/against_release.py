"""Emitted code beside a release's: `python tests/benchmarks/against_release.py [PRESET …]`.

The release is taken from the git history. Both emit each preset in a process of their own, without
the proof. For each target that this machine runs, the two programs then take turns on the clock.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from analyzer.emit.c.dispatch import force
from analyzer.emit.check.compiler import compiler_name, find_compiler
from analyzer.emit.check.driver import NAME, Subject, built
from analyzer.emit.choice.tune import runs_here
from analyzer.emit.interface import Interface
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.model.presets import PRESETS
from analyzer.report.paper.timing import processor

RELEASE, ROUNDS = "5aec89d", 60
NEWER = "bike", "gcm"  # presets that the release lacks
ROOT = Path(__file__).parents[2]
MAIN = "import sys; from analyzer.cli import main; sys.exit(main())"


def emitted(tree, preset, folder):
    """The files, and the seconds of processor time that they took."""
    command = [sys.executable, "-c", MAIN, "emit", "--preset", preset, "--name", NAME]
    start = os.times().children_user
    done = subprocess.run(
        [*command, "--time-limit", "0", "--out", folder, "--format", "json"],
        cwd=tree,
        env=os.environ | {"CC": "none"},
        capture_output=True,
        check=True,
    )
    seconds, report = os.times().children_user - start, json.loads(done.stdout)
    files = {Path(path).name: Path(path).read_bytes() for path in report["files"]}
    stack = max(target["stack_bytes"] for target in report["targets"].values())
    work = PRESETS[preset].workload
    return Subject(files, Interface(work), work.small, stack), seconds


def ratio_of_times(new, old, compiler, target):
    flags = ["-O2", f"-D{force(target)}"]
    with built(new, compiler, flags) as ours, built(old, compiler, flags) as theirs:
        assert not ours.fault()
        return median(ours.nanoseconds(0.002) / theirs.nanoseconds(0.002) for _ in range(ROUNDS))


def main():
    compiler = find_compiler()
    targets = [target for target in TARGETS if runs_here(compiler, target)]
    released = {name: preset for name, preset in PRESETS.items() if not name.startswith(NEWER)}
    presets = {preset.workload: name for name, preset in reversed(released.items())}
    print(processor(), compiler_name(compiler), f"Times over those of {RELEASE}.\n", sep="\n")
    print("| Preset |", *(f"{target.name} |" for target in targets), "emit |")
    with TemporaryDirectory() as scratch:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE, "analyzer", "chains"], cwd=ROOT
        )
        subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
        for preset in sys.argv[1:] or reversed(presets.values()):
            old, old_seconds = emitted(scratch, preset, scratch)
            new, seconds = emitted(ROOT, preset, scratch)
            ratios = [ratio_of_times(new, old, compiler, target) for target in targets]
            cells = (f"{ratio:.2f} |" for ratio in (*ratios, seconds / old_seconds))
            print(f"| {preset} |", *cells, flush=True)


if __name__ == "__main__":
    main()
