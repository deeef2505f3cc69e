"""polycost: what a polynomial multiplication costs. The names in `__all__` are public."""

from collections.abc import Collection
from fractions import Fraction
from numbers import Integral

from analyzer.field.cost import PAPER_W, Cost, exact_weight
from analyzer.field.counting import CountingField, Element, Tally
from analyzer.field.residues import checked_modulus
from analyzer.measurement import DEFAULT_Q, Measurement
from analyzer.measurement import measure as _measure
from analyzer.model import recurrences as _recurrences
from analyzer.model.planner import cheapest
from analyzer.plans.execute import multiply
from analyzer.plans.text import parse_plan as _parse_plan
from chains.errors import InputError, quoted

__all__ = [
    "Cost",
    "CountingField",
    "Element",
    "Measurement",
    "Tally",
    "cheapest_plan",
    "measure",
    "multiply",
    "predict",
]


def measure(plan: str, size: int, *, q: int = DEFAULT_Q, seed: int = 0) -> Measurement:
    """Run a plan on random operands with `size` coefficients, as `polycost count` does."""
    return _measure(_parse_plan(plan), _size(size), q, seed)


def predict(plan: str, size: int) -> Cost:
    """The cost of a plan by its recurrences. Nothing is run."""
    return _recurrences.predict(_parse_plan(plan), _size(size))


def cheapest_plan(
    n: int, *, q: int, w: Fraction | float = PAPER_W, exclude: Collection[str] = ()
) -> str:
    """The text of the plan that `polycost plan` finds for a product modulo xⁿ + 1."""
    return str(cheapest(_size(n), checked_modulus(q), exact_weight(w), exclude).choices[0].plan)


def _size(size: object) -> int:
    if not isinstance(size, Integral):
        raise InputError(f"the size {quoted(size)} is not an integer; give one such as 256")
    return int(size)
