"""What the loop form and the word form share: functions, loops, buffers and addresses.

They differ only in their blocks, which `loop_form.py` and `word_form.py` define.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import count

CONSTANTS = "k"  # the buffer that holds a function's row of its table
RING = "ring"  # the parameter that says which row that is
HIGH_FACTORS, LOW_FACTORS = "k_high", "k_low"  # the rows of two tables whose product it may be


@dataclass(frozen=True, slots=True)
class Lookup:
    """A number for each iteration of a loop, where those keep no steady step."""

    counter: str
    values: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Index:
    """offset + Σ variable·step. It never depends on an operand."""

    offset: int = 0
    terms: tuple[tuple[str | Lookup, int], ...] = ()

    def __add__(self, other: "Index | int") -> "Index":
        if isinstance(other, int):
            return Index(self.offset + other, self.terms)
        return Index(self.offset + other.offset, self.terms + other.terms)

    def __mul__(self, factor: int) -> "Index":
        terms = tuple((variable, step * factor) for variable, step in self.terms if factor)
        return Index(self.offset * factor, terms)

    @property
    def names(self) -> Iterator[str]:
        return (v.counter if isinstance(v, Lookup) else v for v, _ in self.terms)


def counter(name: str, iterations: int) -> Index:
    """A loop of one iteration is left out, and so is its counter."""
    return Index(0, ((name, 1),) if iterations > 1 else ())


def per_iteration(name: str, values: Sequence[int], steady: bool = True) -> Index:
    """values[counter], from a table unless they keep a step and that may be used."""
    moves = tuple(value - values[0] for value in values)
    step = moves[1] if len(moves) > 1 else 0
    if steady and moves == tuple(step * i for i in range(len(moves))):
        return counter(name, len(moves)) * step + values[0]
    return Index(values[0], ((Lookup(name, moves), 1),))


@dataclass(frozen=True, slots=True)
class Pointer:
    """So many lanes into a parameter or a buffer."""

    buffer: str
    index: Index = Index()

    def __add__(self, lanes: Index | int) -> "Pointer":
        return Pointer(self.buffer, self.index + lanes)


Address = Pointer | Index


@dataclass(frozen=True, slots=True)
class Block:
    """Straight-line code."""

    @property
    def addresses(self) -> Iterator[Address]:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Loop:
    counter: str
    iterations: Index
    body: "Body"
    unrolled: bool = False  # the C compiler is asked to do that in full


@dataclass(frozen=True, slots=True)
class Call:
    function: str
    arguments: tuple[Address, ...]


@dataclass(frozen=True, slots=True)
class Copy:
    """So many lanes. It converts where one side holds a caller's coefficients."""

    arguments: tuple[Pointer, Pointer]  # where to, and where from
    count: int


@dataclass(frozen=True, slots=True)
class Transposition:
    """Each column of a tile, of up to a vector's width each way, becomes a vector."""

    arguments: tuple[Pointer, Pointer]  # where to, and where from
    spacings: tuple[int, int]  # lanes between the vectors there, and between the rows here
    rows: int
    columns: int
    variant: str = ""  # one of those in `targets/tiles.py`


Statement = Block | Loop | Call | Copy | Transposition
Body = tuple[Statement, ...]


def repeated(name: str, iterations: int, *body: Statement) -> Body:
    return (Loop(name, Index(iterations), body),) if iterations > 1 and body else body


def walk(body: Body) -> Iterator[Statement]:
    for statement in body:
        yield statement
        if isinstance(statement, Loop):
            yield from walk(statement.body)


def addresses(statement: Statement) -> Iterator[Address]:
    """Its own, without those in a loop's body."""
    if isinstance(statement, Block):
        return statement.addresses
    return iter((statement.iterations,) if isinstance(statement, Loop) else statement.arguments)


def rewritten(body: Body, change: Callable[[Statement], Body]) -> Body:
    """With each statement that is no loop replaced."""
    return tuple(
        new
        for old in body
        for new in (
            (replace(old, body=rewritten(old.body, change)),)
            if isinstance(old, Loop)
            else change(old)
        )
    )


class Role(Enum):
    READ = auto()
    WRITTEN = auto()
    NUMBER = auto()


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    role: Role
    coefficients: bool = False  # it is a caller's array, whose type may not be a lane's


@dataclass(frozen=True, slots=True)
class Buffer:
    name: str
    size: int  # lanes
    offset: int = 0  # in the workspace, once it has a place there


@dataclass(frozen=True, slots=True)
class Table:
    """Vectors of constants, with a row for each ring that the function runs in."""

    rows: tuple[tuple[int, ...], ...]
    moduli: tuple[int, ...] = ()  # of each vector, while they are residues
    # In the word form, the function may compute its row. The low bits of the ring's number then
    # pick one of these, and the other bits pick one of `rows`.
    low_rows: tuple[tuple[int, ...], ...] = ()
    row_size: int = 0  # of the row that is computed


@dataclass(frozen=True)
class Function:
    """Two that do the same are equal."""

    name: str = field(compare=False)
    comment: tuple[str, ...] = field(compare=False)  # a sentence or two from each caller
    parameters: tuple[Parameter, ...]
    body: Body
    buffers: tuple[Buffer, ...] = ()
    table: Table | None = None

    def call(self, **arguments: Address) -> Call:
        """Only the arguments that it uses are passed."""
        return Call(self.name, tuple(arguments[p.name] for p in self.parameters))


@dataclass(frozen=True)
class Program:
    """Each function stands after those that it calls."""

    functions: dict[str, Function]
    entries: tuple[str, ...]  # those behind the public functions
    prepared_lanes: dict[str, int]  # the size of each prepared operand


class Functions:
    """Collects a program's functions. What is made twice is kept once."""

    def __init__(self) -> None:
        self.named: dict[str, Function] = {}
        self._names: dict[Function, str] = {}

    def define(self, function: Function) -> Function:
        """It gets a name of its own, and loses the parameters that it does not use."""
        used = {RING} if function.table and len(function.table.rows) > 1 else set()
        for address in (a for statement in walk(function.body) for a in addresses(statement)):
            used.update(index_of(address).names)
            used.update([address.buffer] if isinstance(address, Pointer) else ())
        function = replace(
            function,
            parameters=tuple(p for p in function.parameters if p.name in used),
            buffers=tuple(buffer for buffer in function.buffers if buffer.name in used),
        )
        name = self._names.setdefault(function, fresh_name(function.name, self.named))
        comment = self.named[name].comment if name in self.named else ()
        self.named[name] = replace(
            self.named.get(name, function),
            name=name,
            comment=(*dict.fromkeys(comment + function.comment),),
        )
        return self.named[name]


def fresh_name(stem: str, taken: Container[str]) -> str:
    return next(name for i in count(1) if (name := f"{stem}_{i}" if i > 1 else stem) not in taken)


def reachable(functions: dict[str, Function], entries: Sequence[str]) -> dict[str, Function]:
    needed = set(entries)
    for name, function in reversed(functions.items()):
        if name in needed:
            needed.update(s.function for s in walk(function.body) if isinstance(s, Call))
    return {name: function for name, function in functions.items() if name in needed}


def lookups(loop: Loop) -> list[Lookup]:
    """Those that its counter indexes."""
    indices = (index_of(a) for statement in walk(loop.body) for a in addresses(statement))
    found = (x for index in indices for x, _ in index.terms if isinstance(x, Lookup))
    return [x for x in dict.fromkeys(found) if x.counter == loop.counter]


def index_of(address: Address) -> Index:
    return address.index if isinstance(address, Pointer) else address
