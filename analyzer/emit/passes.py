"""Cuts recorded operations into passes, and each pass into small independent pieces."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from analyzer.emit.record import ZERO, Graph, Op

MAX_PIECE = 260  # operations, loads and stores
MAX_LOADS = 32
MAX_PASS = 1200  # in all of its shapes together
SCRATCH = "w"

Place = tuple[str, int]  # an array, and an index into it


class Shape(NamedTuple):
    """Operands are numbers of earlier entries in `ops`. An input is loaded."""

    ops: tuple[Op, ...]
    loads: tuple[str, ...]  # the array of each input
    stores: tuple[tuple[int, str], ...]  # an entry, and its array

    @property
    def size(self) -> int:
        return len(self.ops) + len(self.stores)


class Piece(NamedTuple):
    indices: tuple[int, ...]  # of its stores, then of its loads
    constants: tuple[int, ...]
    loaded: tuple[int, ...]  # the elements
    stored: tuple[int, ...]


# A shape as plain tuples, which are quicker to make.
_Form = tuple[
    tuple[tuple[str, tuple[int, ...], int, int], ...], tuple[str, ...], tuple[tuple[int, str], ...]
]
Groups = dict[Shape, list[Piece]]
Run = tuple[Shape, tuple[bool, ...], list[Piece]]  # the flags: all lanes load the same element


class Pass(NamedTuple):
    """The layers above `low` up to `high`. With `share`, pieces that load alike are joined."""

    low: int
    high: int
    share: bool
    groups: Groups
    cost: float
    waste: float  # its cost over what it would be if every vector were full


class Cutter:
    def __init__(
        self, graph: Graph, loads: dict[int, Place], stores: Sequence[tuple[int, Place]], width: int
    ) -> None:
        self.ops, self.loads, self.width = graph.ops, loads, width
        self.outputs: dict[int, list[Place]] = defaultdict(list)
        for element, place in stores:
            self.outputs[element].append(place)
        live, pending = set(), list(self.outputs)
        while pending:
            if (element := pending.pop()) not in live and element not in loads and element != ZERO:
                live.add(element)
                pending += self.ops[element].operands
        ranks = {
            depth: rank for rank, depth in enumerate(sorted({graph.depths[x] for x in live}), 1)
        }
        self.last_use: dict[int, int] = defaultdict(int)
        self.layers: list[list[int]] = [[] for _ in range(len(ranks) + 1)]
        for element in sorted(live):
            self.layers[rank := ranks[graph.depths[element]]].append(element)
            for x in self.ops[element].operands:
                self.last_use[x] = max(self.last_use[x], rank)

    def passes(self, known: dict[object, list[tuple[int, int, bool]]]) -> list[Groups]:
        """`known` keeps the cuts, since both operands and all moduli do best with the same."""
        key = self.width, len(self.loads), len(self.outputs), *map(len, self.layers)
        again = [self.grouped(*cut) for cut in known.get(key, ())]
        found = [made for made in again if made]
        if not again or len(found) < len(again):
            found = self.search()
            known[key] = [made[:3] for made in found]
        return [made.groups for made in found]

    def search(self) -> list[Pass]:
        """Each pass goes as deep as makes it cheaper."""
        end = len(self.layers) - 1
        whole = self.better(0, end) if end < 100 else None
        if whole and (whole.waste <= 1.5 or end <= 1):
            return [whole]
        passes = [self.layer(0)]
        for high in range(1, end):
            following, longer = self.layer(high), self.better(passes[-1].low, high + 1)
            if longer and longer.cost <= passes[-1].cost + following.cost:
                passes[-1] = longer
            else:
                passes.append(following)
        return [whole] if whole and whole.cost <= sum(made.cost for made in passes) else passes

    def layer(self, low: int) -> Pass:
        made = self.better(low, low + 1)
        assert made  # single operations always make pieces
        return made

    def better(self, low: int, high: int) -> Pass | None:
        """Sharing loads is better, unless it chains many pieces together."""
        shared = self.grouped(low, high, share=True)
        if shared and shared.waste <= 1.5:
            return shared
        both = filter(None, (shared, self.grouped(low, high, share=False)))
        return min(both, key=lambda made: made.cost, default=None)

    def priced(self, groups: Groups) -> tuple[float, float]:
        """A store weighs most, and a loop's code counts too."""
        cost = ideal = sum(_weight(shape) for shape in groups) / 4
        for shape, _, pieces in runs(groups, self.width):
            # The stores of a short run get in each other's way, and then have to be blended.
            blended = len(pieces) < self.width and len(shape.stores) > 2
            cost += (-(-len(pieces) // self.width) + 1.5 * blended) * _weight(shape)
            ideal += len(pieces) / self.width * _weight(shape)
        return cost, cost / (ideal or 1)

    def grouped(self, low: int, high: int, share: bool) -> Pass | None:
        inside = sorted(element for layer in self.layers[low + 1 : high + 1] for element in layer)
        leader = {element: element for element in inside}

        def find(x: int) -> int:
            while (up := leader[x]) != x:
                leader[x] = x = leader[up]
            return x

        user: dict[int, int] = {}
        for element in inside:
            for x in self.ops[element].operands:
                if x in leader or share:
                    leader[find(x if x in leader else user.setdefault(x, element))] = find(element)
        members: dict[int, list[int]] = defaultdict(list)
        for element in inside:
            members[find(element)].append(element)
        for copied in (x for x in self.outputs if x in self.loads and not low):
            members[find(user[copied]) if copied in user else copied].append(copied)
        if max(map(len, members.values()), default=0) > MAX_PIECE:
            return None
        forms: dict[_Form, list[Piece]] = {}
        for elements in members.values():
            form, piece = self.piece(elements, high)
            if form not in forms and (high > low + 1 or share):
                size = len(form[0]) + len(form[2])
                if size > MAX_PIECE or len(form[1]) > MAX_LOADS:
                    return None
            forms.setdefault(form, []).append(piece)
        groups = {
            Shape(tuple(Op(*op) for op in ops), loads, stores): pieces
            for (ops, loads, stores), pieces in forms.items()
        }
        for name, index in self.outputs.get(ZERO, ()) if not low else ():
            zero = Shape((Op("zero"),), (), ((0, name),))
            groups.setdefault(zero, []).append(Piece((index,), (), (), (ZERO,)))
        if high > low + 1 and sum(shape.size for shape in groups) > MAX_PASS:
            return None
        return Pass(low, high, share, groups, *self.priced(groups))

    def piece(self, elements: list[int], high: int) -> tuple[_Form, Piece]:
        """For now, the index of an element in the scratch array is its own number."""
        entry: dict[int, int] = {}
        ops: list[tuple[str, tuple[int, ...], int, int]] = []
        loaded, constants, stores, stored, indices = [], [], [], [], []
        for element in elements:
            kind, operands, modulus, detail, constant = self.ops[element]
            copied = element in self.loads
            for x in (element,) if copied else operands:
                if x not in entry:
                    entry[x] = len(ops)
                    ops.append(("input", (), 0, 0))
                    loaded.append(x)
            if not copied:
                entry[element] = len(ops)
                ops.append((kind, tuple(map(entry.__getitem__, operands)), modulus, detail))
                if kind == "scale":
                    constants.append(constant)
            if element in self.outputs or self.last_use[element] > high:
                for name, index in self.outputs.get(element) or [(SCRATCH, element)]:
                    stores.append((entry[element], name))
                    stored.append(element)
                    indices.append(index)
        places = [self.loads.get(x) or self.outputs.get(x, [(SCRATCH, x)])[0] for x in loaded]
        form = tuple(ops), tuple(name for name, _ in places), tuple(stores)
        indices += [index for _, index in places]
        return form, Piece(tuple(indices), tuple(constants), tuple(loaded), tuple(stored))


def _weight(shape: Shape) -> int:
    return shape.size + 2 * len(shape.stores) + 2


def arrays(shape: Shape) -> list[str]:
    """The array of each of a piece's indices."""
    return [*(name for _, name in shape.stores), *shape.loads]


def runs(groups: Groups, width: int) -> list[Run]:
    """Pieces whose every index is one more than the last piece's, or for a load the same."""
    found: list[Run] = []
    for shape, pieces in groups.items():
        stores, plain = len(shape.stores), (False,) * len(shape.loads)
        ordered = sorted(pieces)
        if width == 1:
            found.append((shape, plain, ordered))
            continue
        run, steps = [ordered[0]], None
        for piece in [*ordered[1:], None]:
            step = piece and [b - a for a, b in zip(run[-1].indices, piece.indices, strict=True)]
            if (
                piece
                and step
                and (step == steps or (not steps and {*step[:stores]} == {1} and {*step} <= {0, 1}))
            ):
                run.append(piece)
                steps = step
                continue
            found.append((shape, tuple(not s for s in steps[stores:]) if steps else plain, run))
            run, steps = [piece] if piece else [], None
    return found
