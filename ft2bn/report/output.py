"""A result as a table, JSON or CSV."""

import csv
import io
import json
from typing import Any

from ft2bn.analysis.result import Result, plain
from ft2bn.formats.writing import as_text_cell
from ft2bn.report.tables import ROWS_SHOWN, blocks_of, print_blocks

WIDTH_WITHOUT_TERMINAL = 120


def as_text(result: Result, rows: int | None = ROWS_SHOWN) -> str:
    from rich.console import Console

    buffer = io.StringIO()
    console = Console(file=buffer, width=WIDTH_WITHOUT_TERMINAL, color_system=None, force_jupyter=False)
    print_blocks(blocks_of(result, rows), console)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def as_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, ensure_ascii=False, allow_nan=False)


def as_csv(result: Result) -> str:
    records = result._records()
    columns = list(dict.fromkeys(key for record in records for key in record))
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(as_text_cell, columns))
    writer.writerows([_cell(record.get(column)) for column in columns] for record in records)
    return buffer.getvalue().removesuffix("\n")


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return as_text_cell(value) if isinstance(value, str) else plain(value)
