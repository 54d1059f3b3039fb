import math

from ft2bn.analysis.frequency import Frequency, TopFrequency
from ft2bn.report.tables import Block, Cell, Table
from ft2bn.report.views.wording import given

ERROR_WORTH_SHOWING = 1e-9


def view(result: Frequency, rows: int | None) -> list[Block]:
    return [_table(each, result) for each in result.results]


def _table(found: TopFrequency, result: Frequency) -> Table:
    unit, endless = result.time_unit, math.isinf(found.time)
    end = "" if endless else " at the end"
    rows: list[list[Cell]] = [
        [f"Probability of being failed{end}", None if endless else found.probability, ""],
        [f"Failure frequency{end}", found.frequency, f"per {unit}"],
        ["Expected number of failures", found.expected_failures, ""],
        ["Mean time between failures", found.mtbf, unit],
        ["Mean down time", found.mdt, unit],
        ["PFD average", found.pfd_avg, _band(found.sil_low_demand, "low")],
        ["PFH", found.pfh, "per h; " + _band(found.sil_high_demand, "high or continuous")],
    ]
    span = "in the long run" if endless else f"over {found.time:g} {unit}"
    note = f"Relative error about {found.error:.0e}." if found.error > ERROR_WORTH_SHOWING else ""
    shown = [row for row in rows if row[1] is not None]
    return Table(f"{found.top} {span}{given(result.observations)}", ["Measure", "Value", ""], shown, note)


def _band(level: int | None, demand: str) -> str:
    return "" if level is None else f"{f'SIL {level}' if level else 'no SIL'} band for {demand} demand"
