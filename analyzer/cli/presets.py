"""`polycost presets`."""

from analyzer.cli.options import TableFormat, TableFormatOption
from analyzer.cli.output import print_table
from analyzer.report.presets import preset_list, presets_table


def presets(form: TableFormatOption = TableFormat.TEXT) -> None:
    """List the rings and workloads of real schemes."""
    result = preset_list()
    print_table(presets_table(result), form, result)
