"""The best schemes found, from `shipped.toml`."""

import tomllib
from functools import cache
from importlib.resources import files

from analyzer.schemes.points import Points, parse_points, split_of
from analyzer.schemes.scheme import Scheme
from chains.linear import slp


@cache
def shipped_schemes() -> dict[str, Scheme]:
    """By name. Making each Scheme proves its programs against its matrices."""
    return {name: _scheme(name, entry) for name, entry in shipped_entries().items()}


def shipped_entries() -> dict[str, dict[str, str]]:
    return tomllib.loads((files("analyzer") / "schemes" / "shipped.toml").read_text("utf-8"))


def shipped_for(points: Points) -> list[Scheme]:
    return [s.reordered(points) for s in shipped_schemes().values() if set(s.points) == set(points)]


def _scheme(name: str, entry: dict[str, str]) -> Scheme:
    points = parse_points(entry["points"])
    evaluation = slp.read(entry["evaluation"], split_of(points), len(points))
    interpolation = slp.read(entry["interpolation"], len(points), len(points))
    return Scheme(points, evaluation, interpolation, name)
