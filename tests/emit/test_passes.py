"""Each form gives the product, and a fault is traced to the pass that made it."""

import re
from collections import Counter
from pathlib import Path

import pytest

from analyzer import emit
from analyzer.emit.forms.word_form import Range
from analyzer.emit.loops.functions import inlining
from analyzer.emit.loops.tracing.graph import Graph
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.emit.words import allocation as memory
from analyzer.emit.words.signed import Signed
from analyzer.plans.problem import Shape
from analyzer.plans.text import parse_plan
from emitting import ring
from interpreter import first_wrong_pass
from random_plans import SMALL_MODULI, random_case

each_target = pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.name)


@each_target
@pytest.mark.parametrize(
    "seed",
    [pytest.param(s, marks=() if s < 105 else pytest.mark.thorough) for s in range(100, 160)],
)
def test_every_form_gives_the_product(seed, target):
    work, plan = random_case(seed, largest=40, moduli=SMALL_MODULI)
    assert first_wrong_pass(plan, work, target, seeds=(2, 4)) is None


def with_a_narrow_range(modulo, x, sign, y):
    return modulo.value(Range(-9, 9), "add" if sign > 0 else "sub", x.vector, y.vector)


@each_target
@pytest.mark.parametrize(
    ("name", "owner", "attribute", "fault"),
    [
        ("loops", Graph, "subtract", Graph.add),
        ("inlining", inlining, "relocated", lambda *_: ()),
        ("words", Signed, "combine", with_a_narrow_range),
        ("memory", memory, "first_fit", lambda sizes, _: dict.fromkeys(sizes, 0)),
    ],
)
def test_a_planted_fault_is_traced(monkeypatch, target, name, owner, attribute, fault):
    monkeypatch.setattr(owner, attribute, fault)
    found = first_wrong_pass(parse_plan("ntt(4)"), ring("x^16+1", 97, Shape(2, 1)), target)
    assert found[0] == name
    assert name != "words" or re.search(r"`v\d+ = \w+ v.*  in \[-9, 9\]` gives", found[1])
    assert name == "inlining" or re.search(r"(?m)^ +store", found[1])


def test_no_two_files_or_classes_of_the_compiler_share_a_name():
    paths = [x for x in Path(emit.__file__).parent.rglob("*.py") if x.stem != "__init__"]
    classes = [name for x in paths for name in re.findall(r"(?m)^class _?(\w+)", x.read_text())]
    names = Counter([x.name for x in paths] + classes)
    assert [name for name, count in names.items() if count > 1] == []
