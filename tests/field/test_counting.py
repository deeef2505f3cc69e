from fractions import Fraction

import pytest
import sympy

from analyzer import Cost, CountingField
from analyzer.field.residues import is_prime


@pytest.mark.parametrize(
    ("operation", "value", "cost"),
    [
        (lambda x, y: x + y, 1, Cost(A=1)),
        (lambda x, y: x + x, 10, Cost(A=1)),
        (lambda x, y: x - y, 9, Cost(A=1)),
        (lambda x, y: 1 - x, 13, Cost(A=1)),
        (lambda x, y: -x, 12, Cost(A=1)),
        (lambda x, y: x + 0, 5, Cost(A=1)),
        (lambda x, y: x * y, 14, Cost(M=1)),
        (lambda x, y: 2 * x, 10, Cost(M=1)),
        (lambda x, y: x * Fraction(1, 5), 1, Cost(M=1)),
        (lambda x, y: x / 2, 11, Cost(M=1)),
        (lambda x, y: x**5, 14, Cost(M=3)),
        (lambda x, y: x**0, 1, Cost()),
    ],
)
def test_operators(operation, value, cost):
    field = CountingField(17)
    with field.counting() as tally:
        result = operation(field(5), field(13))
    assert (int(result), tally.cost) == (value, cost)


def test_tallies_are_scoped_and_staged():
    field, other = CountingField(17), CountingField(17)
    x = field(3)
    with field.counting() as outer:
        x = x + x
        with field.counting() as inner, field.stage("mine"):
            x = x * x * 2
            other(1) + other(2)
    x + x
    assert inner.stages == {"mine": Cost(M=2)}
    assert inner.constant_products == {"mine": 1}
    assert outer.stages == {"other": Cost(A=1), "mine": Cost(M=2)}


def test_operations_with_no_price_are_refused():
    x = CountingField(17)(3)
    with pytest.raises(ValueError, match="two fields"):
        x + CountingField(19)(3)
    for operation in (lambda: x / x, lambda: x**-1, lambda: x * 0.5):
        with pytest.raises(TypeError):
            operation()


def test_weights_are_exact():
    assert Cost(A=3, M=1).weighted(0.2) == Cost(A=3, M=1).weighted() == Fraction(8, 5)


def test_primes_are_those_of_sympy():
    deceivers = [3215031751, 341550071728321, 3825123056546413051]  # pass the first bases
    numbers = [*range(2000), *deceivers, *range(2**64 - 200, 2**64 + 200)]
    assert [n for n in numbers if is_prime(n) != sympy.isprime(n)] == []
