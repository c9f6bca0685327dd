"""Scenarios as people save and type them, and the limits on what is taken."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from bzxsim.feeds import BadInput
from bzxsim.session import Scenario

from ..days import HEAD

CLEAN = """# Café
date = 2021-01-28
sip = false
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.50, etp = true }]
rules = { market_collar = 4.5 }
script = [
  { at = 09:35:12, do = "order", id = "é1", side = "short_exempt", qty = 1500, price = 1025.25, symbol = "ABC" },
  { at = 13:00:00, do = "halt", reason = "luld" },
]
[expect]
fills = { "é1" = "" }
"""


def meaning(scenario):
    return structs.replace(scenario, source="", name="")


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("day.toml", data)
    return buffer.getvalue()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
}


@pytest.mark.parametrize("form", SAVED)
def test_any_saved_form_gives_the_clean_scenario(form, tmp_path):
    (tmp_path / "day.toml").write_bytes(SAVED[form])
    assert meaning(Scenario.load(tmp_path / "day.toml")) == meaning(Scenario.loads(CLEAN))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(
            ("2021-01-28", date)
            for date in ['"2021-01-28"', "1/28/2021", '"28.01.2021"', "2021/1/28", '"Jan 28, 2021"']
        ),
        ("2021-01-28", "20210128"),
        ("09:35:12", "9:35:12 AM"),
        ("09:35:12", '"9:35:12"'),
        ("13:00:00", "13:00"),
        ("13:00:00", "1:00 pm"),
        ("25.50", "25,50"),
        ("25.50", "$25.50"),
        ("1025.25", '"1,025.25"'),
        ("1025.25", '"1.025,25"'),
        ("1500", "1,500"),
        ("1500", "1500.0"),
        ("4.5", "4.5%"),
        ("true", "True"),
        ("false", '"no"'),
        ("prev_close", "Prev-Close"),
        ("[expect]", "[EXPECT]"),
        ('"BZX"', '" bzx "'),
        ('"ABC" }', '"abc" }'),
        ('"short_exempt"', '"Short Exempt"'),
        ('"luld"', '"LULD"'),
        ('"order"', "\u201corder\u201d"),
        (" = ", "\xa0=\xa0"),
        (" = ", "\t=\t"),
        ("\n", "  \n\n  "),
    ],
)
def test_any_plain_spelling_gives_the_clean_scenario(clean, typed):
    assert clean in CLEAN
    assert meaning(Scenario.loads(CLEAN.replace(clean, typed))) == meaning(Scenario.loads(CLEAN))


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("25.50", "25,500", "line 4: .*25,500 could be 25500 or 25.500"),
        ("1500", '"1.000"', "line 7: .*1.000 could be 1000 or 1"),
        ("2021-01-28", "2/3/2021", "line 2: .*2021-02-03 or 2021-03-02"),
        ("# Café", "My day", "line 1: not valid TOML.*a comment starts with #"),
    ],
)
def test_an_ambiguous_spelling_is_refused_with_its_cause(clean, typed, message):
    with pytest.raises(BadInput, match=message):
        Scenario.loads(CLEAN.replace(clean, typed))


PAST_THE_LIMITS = """
import gzip, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario

head = sys.argv[1].encode()
for data in [
    b"#" * (17 << 20),
    gzip.compress(b"#" * (1 << 20)) * 2000,
    b"a = " + b"[" * 1_000_000,
    b"a" + b".a" * 1_000_000 + b" = 1",
    b"date = 2017-10-16\\nsymbols = [" + b"{}," * 50_001 + b"]",
    head + b"feeds = [" + b"{}," * 1_001 + b"]",
    head + b"seed = " + b"9" * 1_000_000,
    head.replace(b"ABC", b"A" * 1_000_000),
    head + b"a = " + "\\u201e".encode() * 100_000 + b" = " * 100_000,
]:
    open("day.toml", "wb").write(data)
    try:
        Scenario.load("day.toml")
    except BadInput as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time are Linux's")
def test_input_past_a_limit_is_refused_within_a_cap_on_memory_and_time(tmp_path):
    done = subprocess.run([sys.executable, "-c", PAST_THE_LIMITS, HEAD], cwd=tmp_path, capture_output=True, text=True)
    causes = ["16 M", "16 M", "16 levels", "16 levels", "50,000 symbols", "1,000 feeds", "too long", "256", "TOML"]
    assert done.stderr == ""
    for line, cause in zip(done.stdout.splitlines(), causes, strict=True):
        assert line.startswith("day.toml")
        assert cause in line
        assert len(line) < 300


RICH = CLEAN.replace(
    "[expect]", "[[feeds]]\nkind = 'flow'\nmessages = 10\n[expect]\nnever = [{ price = 1, after = 10:00:00 }]"
)
PIECES = [
    *"[]{}=,.#\"'\\\n \0é-$%",
    '"""',
    "[[",
    "]]",
    "true",
    "nan",
    "1e400",
    "0x" + "f" * 5000,
    "[]",
    "{}",
    "10:00:00",
]
VALUES = [
    *PIECES,
    "0",
    "-1",
    "1.5",
    "9" * 19,
    "1e-30",
    "2017-10-16T10:00:00Z",
    "[[1]]",
    "[{}]",
    "{ a = 1 }",
    "ABC",
    "''",
]
KEYS = ["date", "seed", "rules", "rules.tick", "rules.collar", "rules.preset", "rules.close_at", "symbols", "symbols.0"]
KEYS += [
    "symbols.0.ipo",
    "symbols.0.tier",
    "feeds.0",
    "feeds.0.kind",
    "script",
    "expect",
    "expect.fills.a",
    "expect.never.0",
]
KEYS += [f"script.0.{key}" for key in ("at", "do", "id", "qty", "price", "symbol", "expire", "peg_offset", "min_qty")]


def loads_or_refuses(text, overrides=()):
    try:
        return bool(Scenario.loads(text, overrides).symbols)
    except BadInput as error:
        return str(error).startswith("scenario")


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, len(RICH)), st.integers(0, 9), st.sampled_from(["", *PIECES])), max_size=3))
def test_damaged_text_loads_or_is_refused(edits):
    text = RICH
    for at, cut, piece in edits:
        text = text[:at] + piece + text[at + cut :]
    assert loads_or_refuses(text)


def test_any_value_under_any_key_loads_or_is_refused():
    for key in KEYS:
        for value in VALUES:
            assert loads_or_refuses(RICH, [f"{key}={value}"])
