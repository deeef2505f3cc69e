"""The lists of targets. `--target`, the printer and the tests all draw on them."""

from collections.abc import Sequence

from analyzer.emit.targets import packed
from analyzer.emit.targets.armdsp import ARMDSP
from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.avx512 import AVX512
from analyzer.emit.targets.neon import NEON
from analyzer.emit.targets.scalar import SCALAR
from analyzer.emit.targets.target import Target
from analyzer.plans.problem import Workload
from chains.base.errors import InputError, quoted

# A file takes the first that the processor has.
TARGETS = (AVX512, AVX2, NEON, ARMDSP, SCALAR)
PACKED_TARGETS = (packed.AVX512, packed.VPCLMUL, packed.AVX2, packed.NEON, packed.SCALAR)


def targets_for(work: Workload) -> tuple[Target, ...]:
    return PACKED_TARGETS if work.packed else TARGETS


def default_targets(work: Workload) -> list[Target]:
    return [target for target in targets_for(work) if target.by_default]


def described_first(targets: Sequence[Target]) -> list[Target]:
    """The released JSON keys describe avx2, or else the first target of the file."""
    return sorted(targets, key=lambda target: target.name != AVX2.name)


def target_named(name: str, work: Workload, others: str = "") -> Target:
    """`others` are further names that the caller accepts, for the message."""
    word = name.strip().lower()
    named = [x for x in (*TARGETS, *PACKED_TARGETS) if word in (x.name, *x.other_names)]
    for target in named:
        if target in targets_for(work):
            return target
    advice = f"give some of {', '.join(target.name for target in targets_for(work))}{others}"
    if not named and word.startswith("cortex") and not work.packed:
        advice = "give armdsp for a 32-bit core with the DSP extension, neon for AArch64, or scalar"
    if not named:
        raise InputError(f"there is no target {quoted(name)}; {advice}")
    if work.packed:
        raise InputError(f"code for packed words has no target {word}; use scalar on that core")
    raise InputError(f"only --packed has the target {word}; {advice}")


def forms_of(name: str, work: Workload, others: str = "") -> list[Target]:
    """Return what a user means by a name. Packed, avx2 has a faster form for newer processors."""
    target = target_named(name, work, others)
    return [packed.VPCLMUL, target] if target is packed.AVX2 else [target]
