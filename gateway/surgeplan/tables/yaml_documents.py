"""Reads YAML as if it were JSON, with ids as they were typed.

YAML 1.1 would make 01001 an octal number, 1.10 into 1.1 and NO into false, so the values are built
here from the parser's events.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from surgeplan.faults import InputError
from surgeplan.tables.headings import names_a_label
from surgeplan.tables.limits import MOST_NESTING, refusal, repeated_key, too_deep

MOST_REPEATED_VALUES = 1_000_000
INTEGER = re.compile(r"[+-]?(0|[1-9][0-9]{0,400}|[1-9][0-9]{0,2}(_[0-9]{3}){1,9})")
DECIMAL = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
WORDS = {"true": True, "false": False, ".inf": float("inf"), ".nan": float("nan")}
TEXT_KEYS = ("file", "dataset", "encoding", "zones", "sites")


def parse_yaml(file: str, text: str) -> Any:
    events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder = _Builder(file, events)
    try:
        starts = (event for event in events if isinstance(event, yaml.DocumentStartEvent))
        documents = [builder.value(next(events), "", 0) for _ in starts]
    except yaml.YAMLError as error:
        raise _bad_syntax(file, text, error) from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise refusal(
            file, "bad_syntax", 'The file holds several documents, split by "---". Keep one.'
        )
    return documents[0] if documents else None


def _bad_syntax(file: str, text: str, error: Exception) -> InputError:
    mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
    if "nesting" in str(cause):
        return too_deep(file)
    place = f" at line {mark.line + 1}, column {mark.column + 1}" if mark else ""
    fix = "Indent with spaces, not tabs." if re.search(r"(?m)^ *\t", text) else "Correct it."
    return refusal(file, "bad_syntax", f"This is not valid YAML{place}: {cause}. {fix}")


class _Builder:
    def __init__(self, file: str, events: Iterator[Any]) -> None:
        self.file, self.events = file, events
        self.anchors: dict[str, Any] = {}
        self.repeated = 0

    def value(self, event: Any, key: str, depth: int, parent: str = "") -> Any:
        if depth > MOST_NESTING:
            raise too_deep(self.file)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                message = (
                    f"*{event.anchor}, on line {_line(event)}, has no &{event.anchor} before it."
                )
                raise refusal(self.file, "bad_syntax", message)
            return self._copy(self.anchors[event.anchor], depth)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, _holds_text(key, parent))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(inner, key, depth + 1, parent) for inner in self._inside()]
        else:
            value = self._mapping(key, depth)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def _inside(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, parent: str, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self._inside():
            if not isinstance(event, yaml.ScalarEvent):
                message = f"The key on line {_line(event)} is not a plain name. Correct it."
                raise refusal(self.file, "bad_syntax", message)
            if (key := event.value) in own:
                raise repeated_key(self.file, key, _line(event))
            own[key] = self.value(next(self.events), key, depth + 1, parent)
        bases = own.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise refusal(self.file, "bad_syntax", '"<<" needs keys and values to merge.')
            own = base | own
        return own

    def _copy(self, value: Any, depth: int) -> Any:
        self.repeated += 1
        if self.repeated > MOST_REPEATED_VALUES:
            message = f"Aliases repeat over {MOST_REPEATED_VALUES:,} values. Put tables in files."
            raise refusal(self.file, "file_too_large", message)
        if depth > MOST_NESTING:
            raise too_deep(self.file)
        if isinstance(value, dict):
            return {key: self._copy(inner, depth + 1) for key, inner in value.items()}
        return [self._copy(inner, depth + 1) for inner in value] if type(value) is list else value


def _holds_text(key: str, parent: str) -> bool:
    if parent in ("columns", "servers"):  # Their keys are names, and a number is a number.
        return False
    return parent == "where" or key in TEXT_KEYS or names_a_label(key)


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _scalar(event: Any, as_text: bool) -> Any:
    text = event.value
    if event.style or (event.tag or "").endswith(":str"):
        return text
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    if as_text:
        return text
    if INTEGER.fullmatch(text):
        return int(text)
    return float(text) if DECIMAL.fullmatch(text) else WORDS.get(text.lower(), text)
