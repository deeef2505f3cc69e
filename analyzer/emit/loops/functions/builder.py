"""What the functions of one program share while they are built: the lanes, traces and names."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from analyzer.emit import tunables
from analyzer.emit.forms.program import (
    RING,
    Body,
    Buffer,
    Function,
    Functions,
    Parameter,
    Role,
    Table,
)
from analyzer.emit.loops.functions.job import OPERANDS, PREPARED, RESULT, Job, JobCode
from analyzer.emit.loops.scheduling.linear import LinearFunction, LinearMap, linear_function
from analyzer.emit.loops.tracing.recorder import record
from analyzer.emit.targets.lanes import Lanes

# Each function keeps only those that it uses.
_PARAMETERS = (
    Parameter(RESULT, Role.WRITTEN),
    Parameter(PREPARED, Role.WRITTEN),
    *(Parameter(name, Role.READ) for name in OPERANDS),
    Parameter(RING, Role.NUMBER),
)


class FunctionBuilder(ABC):
    def __init__(self, lanes: Lanes, functions: Functions, bound: int | None) -> None:
        self.lanes, self.width, self.functions = lanes, lanes.width, functions
        self.bound = bound  # on the second operand
        self.record = cache(record)

    @abstractmethod
    def code_for(self, job: Job) -> JobCode:
        """Levels and transpositions ask here for the code beneath them. `strategy` answers."""

    def padded(self, length: int, job: Job) -> int:
        """Return the lanes that a polynomial of this length takes in a buffer."""
        lanes = (length if job.across else self.lanes.vectors(length)) * self.width
        # A loop touches the same place of many polynomials, which must not share a cache set.
        lane_bytes = self.lanes.stored_bits // 8
        if (lanes * lane_bytes) % tunables.CACHE_ALIAS_BYTES == 0:
            lanes += tunables.CACHE_LINE_BYTES // lane_bytes
        return lanes

    def product_spacing(self, name: str, job: Job) -> int:
        """Return the lanes from one of the products that lie side by side to the next."""
        return job.length(name) if name in job.gapless else self.padded(job.length(name), job)

    def define_linear(self, name: str, comment: str, linear: LinearMap) -> LinearFunction:
        function, overruns = linear_function(linear)
        named = replace(function, name=name, comment=(comment,))
        return LinearFunction(self.functions.define(named), overruns)

    def define(
        self,
        name: str,
        comment: str,
        body: Body,
        buffers: Iterable[Buffer] = (),
        table: Table | None = None,
    ) -> Function:
        function = Function(name, (comment,), _PARAMETERS, body, tuple(buffers), table)
        return self.functions.define(function)
