"""Reads a scenario or plan from JSON or YAML, or a plan from a site list."""

import json
import re
from typing import Any

from surgeplan.faults import quote
from surgeplan.schema.parsing import parse
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.tables.encodings import decode, without_fence
from surgeplan.tables.limits import MOST_NESTING, check_size, refusal, repeated_key, too_deep
from surgeplan.tables.sources import Content

STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
LONE_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


class _RepeatedKeyError(Exception):
    pass


def read_document(content: Content) -> Any:
    check_size(content.name, len(content.data))
    text, guess = decode(content)
    if guess not in (None, "utf-8", "cp1252"):  # Old Notepad's is the only guess safe in silence.
        raise refusal(content.name, "bad_encoding", "The file is not in UTF-8. Save it as that.")
    return parse_document(content.name, without_fence(text))


def parse_document(file: str, text: str) -> Any:
    if not text.strip():
        raise refusal(file, "empty_file", "The file is empty.")
    name = file.lower()
    if name.endswith((".yaml", ".yml")) or not (name.endswith("json") or looks_like_json(text)):
        from surgeplan.tables.yaml_documents import parse_yaml

        return parse_yaml(file, text)
    return _parse_json(file, text)


def looks_like_json(text: str) -> bool:
    return bool(re.match(r"\s*(\{|\[\s*[{\[\]])", text))


def read_plan(content: Content, field: str = "plan") -> GivenPlan:
    if not _is_document(content):
        from surgeplan.tables.site_lists import read_site_list

        return read_site_list(content, field)
    return parse(GivenPlan, read_document(content), field)


def read_full_plan(content: Content) -> Plan:
    document = read_document(content) if _is_document(content) else None
    if not isinstance(document, dict) or "status" not in document:
        message = "This is not a full plan. Give the file that solve or evaluate wrote with --out."
        raise refusal(content.name, "not_a_plan", message)
    return parse(Plan, document, "plan")


def _is_document(content: Content) -> bool:
    named = content.name.lower().endswith((".json", ".yaml", ".yml"))
    start = content.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return named or (start.startswith(b"{") and not content.name.lower().endswith(".geojson"))


def _parse_json(file: str, text: str) -> Any:
    try:
        try:
            document = json.loads(text, object_pairs_hook=_once_each)
        except json.JSONDecodeError:
            text = _without_comments(text)
            document = json.loads(text, object_pairs_hook=_once_each)
        if LONE_SURROGATE.search(text):
            json.dumps(document, ensure_ascii=False).encode()
    except RecursionError:
        raise too_deep(file) from None
    except _RepeatedKeyError as repeated:
        raise repeated_key(file, repeated.args[0], _line_of_repeat(text)) from None
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 20].partition("\n")[0]
        message = (
            f"This is not valid JSON. {error.msg.removesuffix(' at')} at line {error.lineno}, "
            f"column {error.colno}, {f'before {quote(found)}' if found else 'the end'}. Correct it."
        )
        raise refusal(file, "bad_syntax", message) from None
    except UnicodeEncodeError:
        message = "A \\u escape gives half of a character. Complete or remove it."
        raise refusal(file, "bad_syntax", message) from None
    except ValueError:
        raise refusal(file, "bad_syntax", "A number is far too long. Correct it.") from None
    level = [document]
    for _ in range(MOST_NESTING + 1):
        holders = (held.values() if type(held) is dict else held for held in level)
        if not isinstance(document, dict | list) or not (
            level := [item for held in holders for item in held if type(item) in (dict, list)]
        ):
            return document
    raise too_deep(file)


def _without_comments(text: str) -> str:
    """Blank the comments and the commas before closing brackets, which editors allow."""

    def blank(found: re.Match[str]) -> str:
        return found[0] if found[0].startswith('"') else re.sub(r"[^\n]", " ", found[0])

    text = re.sub(rf"{STRING}?|//[^\n]*|/\*.*?(?:\*/|\Z)|\u00a0", blank, text, flags=re.S)
    return re.sub(rf"{STRING}?|,(?=\s*+[\]}}])", blank, text, flags=re.S)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(holder := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise _RepeatedKeyError(key)
            seen.add(key)
    return holder


def _line_of_repeat(text: str) -> int | None:
    """Find what the parser does not tell: where the first object to close with a repeat has it."""
    open_objects: list[tuple[set[str], list[int]]] = []
    for token in re.finditer(rf"({STRING})(\s*:)?|[{{}}]", text):
        if token[0] == "{":
            open_objects.append((set(), []))
        elif token[0] == "}" and (repeats := open_objects.pop()[1]):
            return text.count("\n", 0, repeats[0]) + 1
        elif token[2]:
            keys, repeats = open_objects[-1]
            repeats += [token.start()] * (json.loads(token[1]) in keys)
            keys.add(json.loads(token[1]))
    return None
