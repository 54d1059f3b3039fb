from ft2bn.analysis.incidents import Incident, IncidentDiagnoses
from ft2bn.model.laws import FAILED
from ft2bn.report.tables import Block, Cell, Table, more_rows, rounded

SUSPECTS_SHOWN = 3


def view(result: IncidentDiagnoses, rows: int | None) -> list[Block]:
    def row(each: Incident) -> list[Cell]:
        if each.posteriors is None:
            return [each.incident, 0.0, "impossible evidence"]
        raised = [
            (posterior, name if state == FAILED else f"{name}={state}")
            for name, distribution in each.posteriors.items()
            for state, posterior in list(distribution.items())[1:]
            if posterior > result.priors[name][state] * (1 + 1e-9)
        ]
        leaders = sorted(raised, key=lambda item: -item[0])[:SUSPECTS_SHOWN]
        return [each.incident, each.evidence_probability, ", ".join(f"{name} ({rounded(p)})" for p, name in leaders)]

    method = (
        f"{'Exact' if result.exact else 'Approximate'} ({result.engine} engine). JSON and CSV have every posterior."
    )
    columns = ["Incident", "Probability of its evidence", "Leading suspects (posterior)"]
    note = f"{more_rows(len(result.incidents), rows)} {method}".strip()
    return [Table(f"Diagnoses of {result.top}", columns, [row(each) for each in result.incidents[:rows]], note)]
