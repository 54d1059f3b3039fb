"""YAML 1.2 and JSON to plain data, with line numbers.

PyYAML only finds the structure. What a scalar means depends on where it stands, so that a name stays as typed.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from ft2bn.errors import InputError, LimitError, Problem
from ft2bn.formats import limits
from ft2bn.formats.numerals import parse_number
from ft2bn.formats.source import Source

_WORDS: dict[str, Any] = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys((".inf", ".Inf", ".INF", "+.inf"), math.inf),
    **dict.fromkeys(("-.inf", "-.Inf", "-.INF"), -math.inf),
    **dict.fromkeys((".nan", ".NaN", ".NAN"), math.nan),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}|0x[0-9a-fA-F]{1,15}|0o[0-7]{1,20}")
_FLOAT = re.compile(r"[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?")
_JSON_ONLY = re.compile(
    r"\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})|\\.|([\x7f-\x9f\u2028\u2029\ufffe\uffff])", re.I
)
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"(\s*:)?')
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map)")
_NO_KEY: Any = object()
_MERGE: Any = object()


class Table(dict[str, Any]):
    """A mapping that knows the line on which it starts, and the line of each key."""

    __slots__ = ("line", "lines")
    line: int
    lines: dict[str, int]


@dataclass(eq=False)
class Shape:
    """What stands at a place in a document. The items of a list have the list's shape."""

    # "text", "remark" (text or null), "switch" (text, true or false), "figure" (numbers as people type them),
    # or "any" (as YAML 1.2 types them)
    scalars: str
    keywords: dict[str, "Shape"] = field(default_factory=dict)  # these keys may be typed in any letter case
    others: "Shape | None" = None  # under any other key; None: this shape again

    def keyword(self, key: str) -> str:
        folded = re.sub(r"[-\s]", "_", key.strip().lower())
        return next((each for each in self.keywords if each.lower().replace("-", "_") == folded), key)


TEXT = Shape("text")
ANY = Shape("any")


def parse_document(source: Source, shape: Shape, problems: list[Problem]) -> Any:
    """The document's data. Faults that do not stop the reading are added to `problems`."""
    import yaml

    text = source.text
    if is_json(text):
        text = _JSON_ONLY.sub(_as_yaml, without_comments(text).lstrip("\t ")).rstrip()
        if re.search(r'"(?:[^"]{250}|\s*\n\s*:)', text):  # YAML wants a key short, and on the line of its colon
            text = _JSON_STRING.sub(lambda string: "? " * bool(string[1]) + string[0], text)
    try:
        return _compose(getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text), source, shape, problems)
    except yaml.MarkedYAMLError as error:
        line = min(error.problem_mark.line, text.count("\n")) + 1
        if "nesting depth" in str(error.problem):  # of libyaml, which has no setting for it
            remedy = "name the inner parts of a formula as parameters"
            raise LimitError(f"{source.at(line)}: the nesting is deeper than YAML is read: {remedy}") from None
        opened = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
        lines, remedy = text.split("\n"), "check brackets, quotes and indentation"
        if re.match(r" *\t", lines[line - 1]):
            remedy = "indent with spaces, not tabs"
        elif any("\xa0" in each for each in lines[max(line - 2, 0) : line]):
            remedy = "replace the no-break spaces in this line or the one before by plain ones"
        raise InputError(f"malformed YAML or JSON, {error.problem}{opened}: {remedy}", source.at(line)) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise InputError("the text has a control character: remove it", source.at(line)) from None


def is_json(text: str) -> bool:
    return re.match(r"\s*(//[^\n]*\n\s*)*\{", text) is not None


def without_comments(text: str) -> str:
    """Editors allow lines of // comments in JSON."""
    return re.sub(r"(?m)^[ \t]*//.*", "", text) if "//" in text else text


def _as_yaml(escape: re.Match[str]) -> str:
    """YAML parsers refuse JSON's pairs of escapes for characters beyond U+FFFF, and some that JSON leaves bare."""
    if escape[3]:
        return f"\\u{ord(escape[3]):04x}"
    return bytes.fromhex(escape[1] + escape[2]).decode("utf-16-be") if escape[1] else escape[0]


def _scalar(event: Any, shape: Shape) -> Any:
    text: str = event.value
    plain = not event.style and event.tag not in ("!", "tag:yaml.org,2002:str")
    if shape.scalars == "text":
        return text if text or not plain else None
    if shape.scalars == "remark":
        return None if plain and text in ("", "null", "~") else text
    if shape.scalars == "switch":
        return _WORDS[text] if plain and isinstance(_WORDS.get(text), bool) else text
    if plain and text in _WORDS:
        return _WORDS[text]
    if plain and _INTEGER.fullmatch(text):
        return int(text, 0 if text[1:2] in ("x", "o") else 10)
    if shape.scalars == "figure":
        return text if (number := parse_number(text)) is None else number
    return float(text) if plain and _FLOAT.fullmatch(text) else text


def _compose(parser: Any, source: Source, root: Shape, problems: list[Problem]) -> Any:
    from yaml import events

    deepest, most_copied, most_values = limits.NESTING.value, limits.EXPANSION.value, limits.MEMORY.value * 1e9 / 250
    documents: list[Any] = []
    anchors: dict[str, tuple[Any, int]] = {}  # the data or scalar event, and how many values it stands for
    stack: list[tuple[Any, ...]] = []
    container: Any = documents
    shape = inner = root  # of the container, and of the value that comes next
    key, count, copied = _NO_KEY, 0, 0
    while (kind := type(event := parser.get_event())) is not events.StreamEndEvent:
        line = event.start_mark.line + 1
        if kind is events.MappingEndEvent or kind is events.SequenceEndEvent:
            value = container
            container, shape, inner, key, anchor, before = stack.pop()
            if anchor:
                anchors[anchor] = value, count - before
        elif kind is events.AliasEvent:
            if event.anchor not in anchors:
                raise InputError(f"*{event.anchor} has no finished &{event.anchor} before it: add one", source.at(line))
            value, size = anchors[event.anchor]
            count, copied = count + size, copied + size
            if copied > most_copied:
                raise InputError(limits.EXPANSION.refusal("aliases expand beyond"), source.at(line))
        elif kind is events.DocumentStartEvent or kind is events.DocumentEndEvent or kind is events.StreamStartEvent:
            continue
        else:
            count += 1
            if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
                problems.append(Problem(f"'{event.tag}' is read as a YAML tag: put it in quotes", source.at(line)))
            if kind is events.ScalarEvent:
                value = event
                if event.anchor:
                    anchors[event.anchor] = event, 1
            else:
                stack.append((container, shape, inner, key, event.anchor, count - 1))
                if len(stack) > deepest:
                    raise LimitError(f"{source.at(line)}: {limits.NESTING.refusal('the nesting is deeper than')}")
                shape, key = (shape if key is _MERGE else inner), _NO_KEY
                inner = shape
                if kind is events.MappingStartEvent:
                    container = Table()
                    container.line, container.lines = line, {}
                else:
                    container = []
                continue
        if count - copied > most_values:
            raise LimitError(f"{source.at(line)}: {limits.MEMORY.refusal('reading it needs more memory than')}")
        is_scalar = type(value) is events.ScalarEvent
        if key is _NO_KEY and type(container) is Table:
            if not is_scalar:
                raise InputError("a list or mapping stands where a key must: put a name in quotes", source.at(line))
            key = value.value
            if key == "<<" and not value.style:
                key = _MERGE
                continue
            if shape.keywords and key not in shape.keywords:
                key = shape.keyword(key)
            inner = shape.keywords.get(key) or shape.others or shape
            if key in container.lines:
                message = f"'{key}' is given twice (first on line {container.lines[key]}): rename or remove one"
                problems.append(Problem(message, source.at(line)))
            container.lines[key] = line
            continue
        if is_scalar:
            try:
                value = _scalar(value, inner)
            except InputError as error:
                problems.append(Problem(str(error), source.at(line)))
                value = 1.0
        if key is _NO_KEY:
            container.append(value)
        elif key is _MERGE:
            _merge(container, value, source, line)
        else:
            container[key] = value
        key = _NO_KEY
    documents = [each for each in documents if each is not None]
    if len(documents) > 1:
        second = source.at(getattr(documents[1], "line", None))
        raise InputError("the file holds several YAML documents: remove '---', or give each a file", second)
    return documents[0] if documents else None


def _merge(table: Table, merged: Any, source: Source, line: int) -> None:
    for each in merged if isinstance(merged, list) else [merged]:
        if not isinstance(each, Table):
            raise InputError("'<<' merges a mapping, as in <<: *pump; as a name it needs quotes", source.at(line))
        for key, value in each.items():
            table.setdefault(key, value)
