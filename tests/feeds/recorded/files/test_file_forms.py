"""Every reader gives the clean file's result for a file as people save it, and a clear refusal for anything else."""

import csv
import gzip
import io
import re

import anyio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bzxsim.feeds import BadInput
from tests.feeds.recorded.samples import HALTS, LEAN_QUOTES, LOBSTER, MBO, QUOTES, SAMPLES, play

from .test_reading import zipped

TABLES = [name for name in SAMPLES if name not in ("rss", "pitch")]
HEADERS = {
    "lobster": "Time,Event Type,Order ID,Size,Price,Direction",
    "lean quotes": "Time,Bid Sale,Bid Size,Ask Sale,Ask Size,Exchange,Quote Sale Condition,Suspicious",
    "lean trades": "Time,TradeSale,Trade Volume,Exchange,Trade Sale Condition,Suspicious",
}


def cells_of(text):
    return [row for row in csv.reader(io.StringIO(text), delimiter="|" if "|" in text else ",") if row[0] != "END"]


def written(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return out.getvalue()


def each_cell(text, change, **dialect):
    return written([list(map(change, row)) for row in cells_of(text)], **dialect)


def with_header(name, text):
    return f"{HEADERS[name]}\n{text}" if name in HEADERS else text


def decimal_comma(cell):
    return re.sub(r"^([\d:]+)\.(\d+)$", r"\1,\2", cell)


def american(cell):
    cell = re.sub(r"^2018-?01-?(\d\d)$", r"1/\1/2018", cell)
    if found := re.fullmatch(r"(\d\d)(:\d\d:[\d.]+)", cell):
        return f"{(int(found[1]) - 1) % 12 + 1}{found[2]} {'AM' if found[1] < '12' else 'PM'}"
    return cell


ANY_FILE = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "no last line end": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(data=text),
}
ANY_TABLE = {
    "tabs": lambda name, text: written(cells_of(text), delimiter="\t"),
    "semicolons": lambda name, text: written(cells_of(text), delimiter=";"),
    "decimal commas": lambda name, text: each_cell(text, decimal_comma, delimiter=";"),
    "quoted decimal commas": lambda name, text: each_cell(text, decimal_comma),
    "all quoted": lambda name, text: written(cells_of(text), quoting=csv.QUOTE_ALL),
    "lower case": lambda name, text: text.lower(),
    "upper case": lambda name, text: text.upper(),
    "stray spaces": lambda name, text: each_cell(text, lambda cell: f" {cell} "),
    "empty rows": lambda name, text: written(row for full in cells_of(text) for row in (full, [""] * len(full))),
    "empty last cells dropped": lambda name, text: re.sub(r"[,|]+$", "", text, flags=re.MULTILINE),
    "a separator after each row": lambda name, text: (
        re.sub(r"(\n\d.*)", r"\1|" if "|" in text else r"\1,", text)
        if name not in HEADERS
        else text.replace("\n", ",\n")
    ),
    "title": lambda name, text: f"Export of 2018-01-23, by the desk\n\n{text}",
    "header": with_header,
    "columns reversed": lambda name, text: written(row[::-1] for row in cells_of(with_header(name, text))),
    "one more column": lambda name, text: written(["note", *row] for row in cells_of(with_header(name, text))),
    "American dates and times": lambda name, text: each_cell(text, american),
}


async def commands(save, name, content, **keys):
    kind, key, _ = SAMPLES[name]
    played = await play(kind, **{key: save(content)}, **keys)
    assert played.commands
    return played.commands, [line["event"] for line in played.warnings()]


@pytest.mark.parametrize("name", SAMPLES)
async def test_a_file_in_any_encoding_or_packing_gives_the_clean_result(save, name):
    text = SAMPLES[name][2]
    clean = await commands(save, name, text)
    for form, change in ANY_FILE.items():
        assert await commands(save, name, change(text)) == clean, form


@pytest.mark.parametrize("name", TABLES)
async def test_a_table_as_a_spreadsheet_saves_it_gives_the_clean_result(save, name):
    text = SAMPLES[name][2]
    clean = await commands(save, name, text)
    for form, change in ANY_TABLE.items():
        assert await commands(save, name, change(name, text)) == clean, form


async def test_halts_may_come_in_any_order(save):
    header, *rows = HALTS.splitlines(keepends=True)
    assert await commands(save, "halts", "".join([header, *rows[::-1]])) == await commands(save, "halts", HALTS)


async def test_a_first_row_with_spaced_thousands_is_no_title_and_numbered_columns_are(save):
    clean = await commands(save, "lean quotes", LEAN_QUOTES)
    spaced = each_cell(LEAN_QUOTES, lambda cell: re.sub(r"(?<=\d)(?=(\d{3})+$)", "\xa0", cell), delimiter=";")
    assert await commands(save, "lean quotes", spaced) == clean
    assert await commands(save, "lean quotes", "0,1,2,3,4,5,6,7\n" + LEAN_QUOTES) == clean


async def test_two_spellings_of_a_symbol_in_one_list_are_one_symbol(save):
    respelled = HALTS.replace("12,ABC", "12,abc.")
    assert await commands(save, "halts", respelled) == await commands(save, "halts", HALTS)


async def test_files_joined_end_to_end_may_repeat_the_header(save):
    header, *rows = QUOTES.splitlines(keepends=True)
    joined = "".join([header, *rows[:2], "\ufeff" + header, *rows[2:]])
    assert await commands(save, "taq quotes", joined) == await commands(save, "taq quotes", QUOTES)


async def test_dates_that_could_be_day_first_are_reported_until_a_key_says(save):
    text = QUOTES.replace("20180123", "01/02/2018").replace("20180124", "02/02/2018")
    _, (warning,) = await commands(save, "taq quotes", text, date="2018-01-02")
    assert "set day_first" in warning
    assert (await commands(save, "taq quotes", text, date="2018-02-01", day_first=True))[1] == []
    with pytest.raises(BadInput, match=r"no rows for 2018-02-01.*set day_first"):
        await commands(save, "taq quotes", text, date="2018-02-01")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("taq quotes", "", "the file is empty"),
        ("taq quotes", QUOTES.splitlines()[0], "a header and no rows"),
        ("taq quotes", SAMPLES["taq trades"][2], "line 1: the header has no column for bid, bid size, ask, ask size"),
        ("taq quotes", QUOTES.replace("QU_CANCEL", "BID"), "line 1: two columns are headed bid"),
        ("taq quotes", "title\n" * 200 + QUOTES, "no header of one was found"),
        ("taq quotes", QUOTES.replace("24.98", "24,98"), "line 3: 12 columns, where the header has 11"),
        ("taq quotes", QUOTES.replace("24.98", "x"), "line 3: bid 'x' is not a number"),
        ("taq quotes", QUOTES.replace(",12,", ",1.5,"), "line 3: bid size '1.5' is not a whole number"),
        ("taq quotes", QUOTES.replace(",P,", ",?,"), r"line 2: exchange '\?' is not the letter"),
        ("taq quotes", QUOTES.replace("O,,ABC", "O,,"), "line 3: symbol '' is empty"),
        ("taq quotes", QUOTES.replace("O,,ABC", "O,,<b>ABC</b>"), "line 3: symbol '<b>ABC</b>' is not a symbol"),
        ("taq quotes", QUOTES.replace("09:30:00.115", "30:00.1"), "line 3: time '30:00.1' .*spreadsheet"),
        ("taq quotes", QUOTES[:-3], "line 7: 10 columns"),
        ("lobster", LOBSTER.replace("249900", "24.99"), "line 1: price '24.99' .*dollars times 10,000"),
        ("lobster", LOBSTER.replace(",300,249900,1", ""), "line 1: 3 columns"),
        ("lobster", LOBSTER.replace("34200.004241176", "oops"), "line 1: time 'oops'"),
        ("lobster", LOBSTER.replace(".5,2,", ".5,9,"), "line 3: type '9' is not from 1 to 7"),
        ("lobster", LEAN_QUOTES, "line 1: 8 columns, where a LOBSTER message file has 6"),
        ("lean trades", "34200000,250000,250100,249900,250000,900\n", "line 1: suspicious '900' is not 0 or 1"),
        ("mbo", MBO.replace(",T,A,", ",Q,A,"), "line 5: action 'Q' is not one of"),
        ("mbo", MBO.replace(",A,B,", ",A,N,"), "line 2: an order has no side"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
async def test_a_file_that_cannot_be_used_is_refused_with_the_place_and_the_cause(save, name, text, message):
    with pytest.raises(BadInput, match=f"file0.*{message}"):
        await commands(save, name, text)


PIECES = [*'0919,,|;\t\n"-.:/ eEZTx<>&\0\xff²٣', "", "99999999999999999999", "END", "1e9", "-1", "nan"]
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=4)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=40)
@given(edits=EDITS)
def test_a_damaged_file_is_played_or_refused_and_never_crashes(tmp_path_factory, name, edits):
    kind, key, text = SAMPLES[name]
    for where, length, piece in edits:
        start = int(where * len(text))
        text = text[:start] + piece + text[start + length // 4 * length :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text, encoding="utf-8")
    try:
        outcome = anyio.run(lambda: play(kind, **{key: path})).day.timeline[-1].phase
    except BadInput as error:
        outcome = str(error)
    assert outcome == "closed" or outcome.startswith(str(path))
