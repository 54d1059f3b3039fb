from ft2bn.analysis.importance import Importance, Moment
from ft2bn.report.tables import Block, Cell, Table, more_rows, rounded
from ft2bn.report.views.wording import at_time, by_engine, given

HEADINGS = {
    "probability": "Probability",
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell-Vesely",
    "fussell_vesely_error": "Too high by",
    "posterior": "Posterior",
    "posterior_error": "±",
    "raw": "RAW",
    "rrw": "RRW",
    "structural": "Structural",
}


def view(result: Importance, rows: int | None) -> list[Block]:
    blocks = [block for moment in result.over_time or [result] for block in _moment(result, moment, rows)]
    return [*blocks, by_engine(result.exact, result.engine)]


def _moment(result: Importance, moment: Moment, rows: int | None) -> list[Block]:
    error = "" if moment.error is None else f" ± {rounded(moment.error)} ({result.error_kind})"
    when = at_time(moment.time, result.time_unit) + given(result.observations)
    title = f"Importance for {result.top}, whose probability{when}{',' * bool(result.observations)} is "
    note = more_rows(len(moment.importance), rows)
    columns = list(HEADINGS.values())
    blocks: list[Block] = [
        Table(title + rounded(moment.probability) + error, ["Event", *columns], _rows(moment.importance)[:rows], note)
    ]
    if moment.groups:
        blocks.append(Table("Groups: all down against none down", ["Group", *columns], _rows(moment.groups)))
    if moment.joint:
        pairs: list[list[Cell]] = [
            [", ".join(each.events), "none: one case cannot happen" if each.joint is None else each.joint]
            for each in moment.joint
        ]
        note = "Above 0, each one's failure makes the other matter more; below 0, less."
        blocks.append(Table("Joint importance", ["Pair", "Joint"], pairs, note))
    return blocks


def _rows(table: dict[str, dict[str, float]]) -> list[list[Cell]]:
    return [[name, *map(values.get, HEADINGS)] for name, values in table.items()]
