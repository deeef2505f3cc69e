"""AVX2 code beside a release's: `python tests/benchmarks/against_release.py [PRESET …]`.

The release is taken from the git history. Both emit each preset in a process of their own, and the
two programs then take turns on the clock. The time to emit leaves out the proof, which it lacks.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from analyzer.emit.check.compiler import FLAGS, compiler_name, find_compiler
from analyzer.emit.check.driver import NAME, Subject, built
from analyzer.emit.interface import Interface
from analyzer.model.presets import PRESETS

RELEASE, ROUNDS = "52ff1ad", 100
ROOT = Path(__file__).parents[2]
MAIN = "import sys; from analyzer.cli import main; sys.exit(main())"


def emitted(tree, preset, folder, *options):
    """The files, and the seconds of processor time that they took."""
    command = [sys.executable, "-c", MAIN, "emit", "--preset", preset, "--name", NAME, *options]
    start = os.times().children_user
    done = subprocess.run(
        [*command, "--out", folder, "--format", "json"],
        cwd=tree,
        env=os.environ | {"CC": "none"},
        capture_output=True,
        check=True,
    )
    seconds, report = os.times().children_user - start, json.loads(done.stdout)
    files = {Path(path).name: Path(path).read_bytes() for path in report["files"]}
    work = PRESETS[preset].workload
    return Subject(files, Interface(work), work.small, report["stack_bytes"]), seconds


def main():
    compiler, flags = find_compiler(), os.environ.get("CFLAGS", " ".join(FLAGS)).split()
    promised = json.loads((ROOT / "tests/promises" / RELEASE / "interface.json").read_text())
    presets = [name for name in promised["preset_workloads"] if PRESETS[name].q < 2**31]
    print(compiler_name(compiler), *flags)
    print(f"Ratios to release {RELEASE}.\n\n| Preset | ns | Time | Time to emit | Stack |")
    with TemporaryDirectory() as scratch:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE, "analyzer", "chains"], cwd=ROOT
        )
        subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
        for preset in sys.argv[1:] or presets:
            old, old_seconds = emitted(scratch, preset, scratch)
            new, seconds = emitted(ROOT, preset, scratch, "--target", "avx2", "--time-limit", "0")
            with built(new, compiler, flags) as ours, built(old, compiler, flags) as theirs:
                assert not ours.fault()
                times = [
                    (ours.nanoseconds(0.003), theirs.nanoseconds(0.003)) for _ in range(ROUNDS)
                ]
            ratios = (
                median(a / b for a, b in times),
                seconds / old_seconds,
                new.stack_bytes / old.stack_bytes,
            )
            print(
                f"| {preset} | {min(times)[0]:.0f} |", *(f"{x:.2f} |" for x in ratios), flush=True
            )


if __name__ == "__main__":
    main()
