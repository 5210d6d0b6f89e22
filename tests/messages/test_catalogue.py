"""Every message in the source has its Chinese, with the same fields."""

import ast
import json
from collections import defaultdict
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po

from pytest_yd.messages import LOCALE, catalogue, pieces, wordless

ROOT = Path(__file__).parents[2]
SOURCES = ("pytest_yd", "clauses", "instruments")


def calls(file, keywords, comment_tags, options):
    """A Babel extractor. Its own loses nested calls; the comments here are the call's keywords."""
    source = file.read()
    for node in ast.walk(ast.parse(source)):
        called = getattr(node, "func", None)
        if getattr(called, "id", getattr(called, "attr", "")) in keywords:
            first = node.args[0]
            assert not isinstance(first, ast.JoinedStr), f"{file.name}:{node.lineno}: an f-string"
            for text in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
                if isinstance(text, ast.Constant):
                    yield node.lineno, "msg", text.value, [k.arg for k in node.keywords]


@pytest.fixture(scope="module")
def extracted():
    return [
        (f"{path.relative_to(ROOT).as_posix()}:{line}", text, given)
        for folder in SOURCES
        for path in sorted((ROOT / folder).rglob("*.py"))
        for line, text, given, _ in extract_from_file(
            calls, path, dict.fromkeys(("msg", "tr", "t"))
        )
    ]


@pytest.fixture(scope="module")
def entries():
    found = []
    for path in sorted(LOCALE.glob("zh/*.po")):
        with path.open("rb") as file:
            read = read_po(file, abort_invalid=True)
        found += [(path.name, entry.id, entry.string) for entry in read if entry.id]
    return found


def fields(template):
    return {piece[1:] for piece in pieces(template) if piece[1] is not None}


@pytest.mark.slow
def test_every_message_has_its_chinese(extracted):
    known = catalogue("zh")
    missing = {text: at for at, text, _ in extracted if text not in known and not wordless(text)}
    stubs = [
        f'#: {at}\nmsgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n'
        for text, at in missing.items()
    ]
    if stubs:
        pytest.fail("add to pytest_yd/locale/zh/:\n\n" + "\n".join(stubs), pytrace=False)


def test_every_field_is_given_once(extracted):
    for at, text, given in extracted:
        if given and None not in given:
            assert sorted(name for name, _, _ in fields(text)) == sorted(given), at


def test_the_chinese_has_the_fields_of_the_english(entries):
    assert [entry for entry in entries if fields(entry[1]) != fields(entry[2])] == []


def test_a_message_has_one_translation(entries):
    found = defaultdict(dict)
    for file, english, chinese in entries:
        found[english][chinese] = file
    assert {english: each for english, each in found.items() if len(each) > 1} == {}
