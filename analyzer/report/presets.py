"""The result of `presets`: what each name stands for."""

from dataclasses import dataclass

from analyzer.model.presets import PRESETS
from analyzer.plans.problem import Prepared, Shape
from analyzer.report.tabular import Table


@dataclass(frozen=True)
class PresetRow:
    preset: str
    ring: str
    n: int
    q: int
    shape: Shape
    small: int | None
    prepared: Prepared | None


@dataclass(frozen=True)
class PresetList:
    rows: list[PresetRow]


def preset_list() -> PresetList:
    works = {name: preset.workload for name, preset in PRESETS.items()}
    return PresetList(
        [
            PresetRow(name, str(w.ring), w.ring.size, w.modulus, w.shape, w.small, w.prepared)
            for name, w in works.items()
        ]
    )


def presets_table(result: PresetList) -> Table:
    cells = [(r.preset, r.ring, r.q, r.shape, r.small, r.prepared) for r in result.rows]
    return Table(
        "Names for --preset. Small bounds the second operand. Options override these values.",
        ["Preset", "Ring", "q", "Shape", "Small", "Prepared"],
        [[str(cell or "-") for cell in row] for row in cells],
        [vars(row) | {"shape": str(row.shape)} for row in result.rows],
        left=(0, 1, 5),
        notes=(
            "NTRU's key generation passes its bound of 1. Code for that takes --small 3 for HPS, "
            "and --small 6 for HRSS.",
        ),
    )
