"""The one list of steps. Plan text, the planner, `--exclude` and the tests all draw on it."""

from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.nussbaumer import Nussbaumer, TruncatedNussbaumer
from analyzer.plans.steps.refined import RefinedKaratsuba
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.ring_schoolbook import RingSchoolbook
from analyzer.plans.steps.ring_toom import RingToom
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.step import Step
from analyzer.plans.steps.toom import Toom

# Of two plans that cost the same, the planner takes the one whose step comes first.
STEPS: tuple[type[Step], ...] = (
    NTT,
    Nussbaumer,
    TruncatedNussbaumer,
    RingToom,
    RingSchoolbook,
    Fold,
    Toom,
    RefinedKaratsuba,
    Schoolbook,
    Rescale,
)
