"""The arguments that several public functions share."""

from collections.abc import Iterable
from enum import StrEnum
from fractions import Fraction
from math import inf
from numbers import Real
from typing import Any, TypedDict, TypeVar

from analyzer.field.cost import Weights, exact_weight
from analyzer.report.asked import Asked, read_workload, whole_number
from chains.base.errors import InputError, quoted
from chains.base.watch import Watch

NO_MODULUS = "there is no modulus; give q, a preset, or a ring that names one"

Weight = Fraction | float
Choice = TypeVar("Choice", bound=StrEnum)


class WorkloadKeywords(TypedDict, total=False):
    """What is to be multiplied. Each is the command line's option of the same name."""

    n: int | None
    d: int | None
    ring: Any
    q: int | None
    shape: tuple[int, int] | None
    small: int | str | None
    prepared: str | None
    square: bool
    preset: str | None
    packed: bool


def asked_for(keywords: WorkloadKeywords, size: int | None = None) -> Asked:
    """Python may give both a ring and its degree, as `size` or as n, if the two agree."""
    options: dict[str, Any] = {**keywords}
    if unknown := sorted({*options} - {*(known := WorkloadKeywords.__annotations__)}):
        raise TypeError(f"unexpected keyword {unknown[0]!r}; a workload has {', '.join(known)}")
    sizes = [size, options.pop("n", None) if options.get("ring") is not None else None]
    asked = read_workload(**options)
    for given in sizes:
        if given is not None and whole_number(given) != asked.work.ring.size:
            raise InputError(
                f"the ring has degree {asked.work.ring.size}, and the size is {given}; "
                "make them equal"
            )
    return asked


def with_a_modulus(asked: Asked) -> Asked:
    if asked.q_is_default:
        raise InputError(NO_MODULUS)
    return asked


def weights_of(w: Weight, wc: Weight) -> Weights:
    return Weights(exact_weight(w), exact_weight(wc, "wc"))


def optional_integer(value: object) -> int | None:
    return None if value is None else whole_number(value)


def integer_within(value: object, name: str, low: int, high: float = inf) -> int:
    if not low <= (number := whole_number(value)) <= high:
        allowed = f"{low} or more" if high == inf else f"{low} to {high}"
        raise InputError(f"{name} = {quoted(number)} is out of range; give {allowed}")
    return number


def one_of(kind: type[Choice], value: object, name: str) -> Choice:
    if (text := str(value).strip().lower()) not in list(kind):
        raise InputError(f"there is no {name} {quoted(value)}; give {' or '.join(kind)}")
    return kind(text)


def watch_for(time_limit: object) -> Watch:
    if not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise InputError(f"the time limit is {quoted(time_limit)}; give 0 or more seconds")
    return Watch().within(float(time_limit))


def as_text(items: object) -> str:
    """Return a list, such as one of points, as the command line would have it."""
    if isinstance(items, Iterable) and not isinstance(items, str):
        return ",".join(map(str, items))
    return str(items)
