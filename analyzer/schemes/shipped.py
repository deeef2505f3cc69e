"""The best programs found, from `shipped.toml` and `formulas.toml`."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from analyzer.schemes.bilinear import Bilinear
from analyzer.schemes.formulas import parse_forms
from analyzer.schemes.points import Points, parse_points, split_of
from analyzer.schemes.scheme import Scheme
from chains.linear import slp


@cache
def shipped_schemes() -> dict[str, Scheme]:
    """By name. Making each Scheme proves its programs against its matrices."""
    return {name: _scheme(name, entry) for name, entry in shipped_entries().items()}


@cache
def shipped_formulas() -> dict[str, Bilinear]:
    entries = shipped_entries("formulas.toml").items()
    return {name: _formula(name, entry) for name, entry in entries}


def shipped_entries(file: str = "shipped.toml") -> dict[str, dict[str, Any]]:
    return tomllib.loads((files("analyzer") / "schemes" / file).read_text("utf-8"))


def shipped_for(points: Points) -> list[Scheme]:
    return [s.reordered(points) for s in shipped_schemes().values() if set(s.points) == set(points)]


def _scheme(name: str, entry: dict[str, str]) -> Scheme:
    points = parse_points(entry["points"])
    evaluation = slp.read(entry["evaluation"], split_of(points), len(points))
    interpolation = slp.read(entry["interpolation"], len(points), len(points))
    return Scheme(evaluation, interpolation, name, points=points)


def _formula(name: str, entry: dict[str, str]) -> Bilinear:
    forms = parse_forms(entry["forms"])
    terms, products = len(forms[0]), len(forms)
    evaluation = slp.read(entry["evaluation"], terms, products)
    return Bilinear(evaluation, slp.read(entry["interpolation"], products, 2 * terms - 1), name)
