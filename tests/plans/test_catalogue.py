"""A step cannot be left half added."""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

from analyzer.model.recurrences import recurrence
from analyzer.plans import steps
from analyzer.plans.steps.catalogue import STEPS
from analyzer.plans.steps.step import Layout, Problem, Step

MANUAL = (Path(__file__).parents[2] / "docs" / "plans.md").read_text("utf-8")


def test_every_step_is_in_the_list():
    modules = [
        importlib.import_module(f"{steps.__name__}.{m.name}")
        for m in pkgutil.iter_modules(steps.__path__)
    ]
    classes = {
        value for module in modules for _, value in inspect.getmembers(module, inspect.isclass)
    }
    assert {c for c in classes if issubclass(c, Step) and hasattr(c, "form")} == {*STEPS}


@pytest.mark.parametrize("kind", STEPS)
def test_each_step_has_its_row_and_its_recurrence(kind):
    assert re.search(rf"^\| `{re.escape(kind.form)}`", MANUAL, re.M)
    for step in [*kind.options(64)] or [kind()]:
        assert recurrence(step, Problem(64, kind.kinds[0], Layout.TIGHT)).own
