"""The words that people use for the columns and types of a fault tree's table."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ft2bn.formats.numerals import narrowed

_COLUMNS = {
    "name": "id, identifier, name, node, node id, event id, gate id, code, tag, element, node name, event name, "
    "gate name, event, basic event",
    "type": "type, gate, gate type, event type, node type, kind, logic, operator",
    "inputs": "inputs, input, children, child, branch, branches, input event, input events, child events, input ids",
    "parent": "parent, parents, parent id, parent gate",
    "k": "k, vote, threshold",
    "probability": "probability, prob, p, q, unavailability, failure probability, value, pfd, "
    "probability of failure, failure prob, event probability",
    "rate": "rate, lambda, λ, failure rate",
    "fit": "fit",
    "mttf": "mttf, mtbf",
    "repair_rate": "repair rate",
    "mttr": "mttr",
    "test_interval": "test interval, proof test interval",
    "inspection_interval": "inspection interval",
    "dormancy": "dormancy",
    "miss": "miss",
    "leak": "leak",
    "cost": "cost",
    "role": "role",
    "label": "label, description, desc, event description",
}
_TYPES = {
    "basic": "basic, be, pe, primary, undeveloped, ue, condition, conditional, conditioning, leaf",
    "house": "house, he",
    "": "event, gate, top, intermediate",  # says no more than the other cells do
    "atleast": "atleast, at least, vote, voting, vot, koon, kofn, k of n, k/n",
    "pand": "pand, priority and",
    **{kind: kind for kind in ("and", "or", "not", "nand", "nor", "xor", "inhibit", "por", "sand", "spare")},
    **{kind: kind for kind in ("series", "parallel")},
}
COLUMN_WORDS = {word: key for key, words in _COLUMNS.items() for word in words.split(", ")}
TYPE_WORDS = {word: kind for kind, words in _TYPES.items() for word in words.split(", ")}
SETTINGS = ("mission time", "time unit", "top")
_VOTE = re.compile(r"(?:at ?least|vote?) ?([0-9]{1,9})|([0-9]{1,9}) ?(?:/|oo|of|out of) ?([0-9]{1,9})")


class Column(NamedTuple):
    key: str  # "" for one that ft2bn does not know
    title: str
    unit: str = ""
    factor: float = 1.0  # to the model's time unit


class NodeType(NamedTuple):
    kind: str
    k: int | None = None
    n: int | None = None  # the number of inputs, where the type states it


def folded(cell: str) -> str:
    return " ".join(re.sub(r"[_-]", " ", narrowed(cell).lower()).split())


@functools.lru_cache(maxsize=1024)
def column(title: str) -> Column:
    word, _, unit = re.sub(r"[(\[]", "\0", narrowed(title), count=1).partition("\0")
    word = folded(word).rstrip(".:")
    numbered = COLUMN_WORDS.get(word.rstrip("0123456789 #"))
    key = COLUMN_WORDS.get(word) or (numbered if numbered in ("inputs", "parent") else "")
    return Column(key, title, unit.strip(" )]").lower())


@functools.lru_cache(maxsize=1024)
def node_type(cell: str) -> NodeType | None:
    word = re.sub(r"(?<=.) ?(gate|event)$", "", folded(cell))
    if vote := _VOTE.fullmatch(word):
        return NodeType("atleast", int(vote[1] or vote[2]), int(vote[3]) if vote[3] else None)
    return NodeType(TYPE_WORDS[word]) if word in TYPE_WORDS else None


def is_keyword(cell: str) -> bool:
    return len(cell) < 60 and bool(column(cell).key or node_type(cell))


def header(cells: Sequence[str]) -> list[Column] | None:
    """The columns, if this row is a header."""
    if any((found := node_type(cell)) and found.kind and not column(cell).key for cell in cells if len(cell) < 60):
        return None
    columns = [column(cell) if len(cell) < 60 else Column("", cell) for cell in cells]
    if sum(bool(each.key) for each in columns) < 2 or any(re.match(r"[-+]?[.,]?[0-9]", cell) for cell in cells):
        return None
    words = [folded(each.title) for each in columns]
    names = [index for index, each in enumerate(columns) if each.key == "name"]
    if not names and "gate" in words:
        names = [words.index("gate")]
        columns[names[0]] = Column("name", "gate")
    if len(names) > 1:  # beside an id, a name describes
        chosen = next((index for index in names if words[index].endswith(("id", "code", "tag"))), names[0])
        labelled = any(each.key == "label" for each in columns)
        for index in set(names) - {chosen}:
            columns[index], labelled = columns[index]._replace(key="" if labelled else "label"), True
    return columns if names else None
