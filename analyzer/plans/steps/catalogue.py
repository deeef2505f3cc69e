"""The one list of steps. Plan text, the planner, `--exclude` and the tests all draw on it."""

from analyzer.plans.steps.binary_toom import BinaryToom
from analyzer.plans.steps.cyclic import CyclicSplit, Residues
from analyzer.plans.steps.embed import EmbedCyclic, EmbedNegacyclic
from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.frobenius import Frobenius
from analyzer.plans.steps.good_thomas import GoodThomas
from analyzer.plans.steps.marks import Prescale, Small
from analyzer.plans.steps.moduli import Lift, Widen
from analyzer.plans.steps.mulders import Mulders
from analyzer.plans.steps.multiple import Multiple
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.nussbaumer import Nussbaumer, TruncatedNussbaumer
from analyzer.plans.steps.pad import Pad
from analyzer.plans.steps.peel import Peel
from analyzer.plans.steps.rader import TruncatedRader
from analyzer.plans.steps.radix3 import Radix3
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.ring_schoolbook import RingSchoolbook
from analyzer.plans.steps.ring_toom import RingToom
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.short_schoolbook import ShortSchoolbook
from analyzer.plans.steps.step import Step
from analyzer.plans.steps.toom import Toom
from analyzer.plans.steps.trinomial import Trinomial
from analyzer.plans.steps.uneven import UnevenToom

# Of two plans that cost the same, the planner takes the one whose step comes first.
STEPS: tuple[type[Step], ...] = (
    NTT,
    Radix3,
    GoodThomas,
    Trinomial,
    CyclicSplit,
    Nussbaumer,
    TruncatedNussbaumer,
    RingToom,
    RingSchoolbook,
    ShortSchoolbook,
    Mulders,
    Fold,
    Multiple,
    Toom,
    UnevenToom,
    BinaryToom,
    Schoolbook,
    Frobenius,
    Peel,
    EmbedNegacyclic,
    EmbedCyclic,
    Residues,
    TruncatedRader,
    Pad,
    Widen,
    Lift,
    Small,
    Prescale,
    Rescale,
)
