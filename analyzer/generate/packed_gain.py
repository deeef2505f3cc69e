"""How much faster a product modulo 2 would be on packed words. `emit` tells its user."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf

from analyzer.emit.choice.tune import checked, fastest, runs_here
from analyzer.emit.interface import Interface
from analyzer.emit.targets.catalogue import forms_of
from analyzer.emit.targets.target import Target
from analyzer.generate.targets import Compiler, TargetCode
from analyzer.plans.problem import Workload
from chains.base.errors import InputError


@dataclass(frozen=True)
class PackedGain:
    target: str
    share: float  # of the time that the code without --packed takes
    timed: bool  # on this machine; otherwise both times are the model's


def packed_gain(
    work: Workload, made: Mapping[Target, TargetCode], compiler: Compiler
) -> PackedGain | None:
    """Compare on the target that was fastest here. If none was timed, that is the first."""
    if work.packed:
        return None
    try:
        interface = Interface(replace(work, small=None, packed=True))
    except InputError:  # q is not 2, or the ring is dense
        return None
    target = min(made, key=lambda target: made[target].best.nanoseconds or inf)
    # Packed, avx2 has a second form. The best one that runs here is timed.
    forms, unpacked = forms_of(target.name, interface.work), made[target].best
    if compiler and unpacked.nanoseconds:
        for form in (form for form in forms if runs_here(compiler, form)):
            if time := checked(interface, fastest(interface, form), compiler).nanoseconds:
                return PackedGain(target.name, time / unpacked.nanoseconds, timed=True)
    share = fastest(interface, forms[-1]).cycles / unpacked.code.cycles
    return PackedGain(target.name, share, timed=False)
