import pytest

from bzxsim.engine import AuctionResult, Halt
from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files import halt_list

from .samples import ABC_ON_BZX, HALTS, RSS, hms, play, scenario

HEADER = HALTS.splitlines(keepends=True)[0]


def listed(*rows):
    """A halt list for ABC from rows of `day time reason [day time]`, in January 2018."""
    lines = []
    for row in rows:
        day, time, reason, *end = row.split()
        resume = f"2018-01-{end[0]},{end[1]}" if len(end) == 2 else ",".join(["See Subsequent Halt" if end else ""] * 2)
        lines.append(f"2018-01-{day},{time},ABC,Abc,NYSE,{reason},{resume}\n")
    return HEADER + "".join(lines)


def steps(played):
    return [f"{hms(sent.time)} {sent.reason if isinstance(sent, Halt) else 'resume'}" for sent in played.commands]


async def test_halts_and_resumptions_come_at_their_real_times(save):
    played = await play("halts", path=save(HALTS))
    assert steps(played) == [
        "09:35:12 luld",
        "09:41:40 resume",
        "13:00:00 news",
        "14:15:00 resume",
        "15:10:00 regulatory",
    ]
    assert all(halt.await_resume for halt in played.sent(Halt))


async def test_nasdaqs_feed_gives_halts_too(save):
    played = await play("halts", path=save(RSS))
    assert steps(played) == ["09:35:12.25 luld", "09:41:40 resume", "13:00:00 news", "14:15:00 resume"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["22 19:50 news 23 09:05"], ["00:00:00 news", "09:05:00 resume"]),
        (["22 19:50 news 24 09:05"], ["00:00:00 news"]),
        (["10 19:50 news"], ["00:00:00 news"]),
        (["23 15:00 news 24 09:05"], ["15:00:00 news"]),
        (["22 19:50 news", "22 19:50 news 23 09:05"], ["00:00:00 news", "09:05:00 resume"]),
        (["22 12:00 news 22 13:00", "24 12:00 news"], []),
        (["19 15:56 luld", "22 15:56 luld 24 09:30"], []),
        (["10 12:00 news", "25 12:00 luld 25 12:05"], []),
        (["10 12:00 news next", "23 12:00 T12 23 13:00"], ["00:00:00 news", "12:00:00 regulatory", "13:00:00 resume"]),
        (["23 12:00 news 23 14:00", "23 12:10 luld 23 12:15"], ["12:00:00 news", "12:10:00 luld", "14:00:00 resume"]),
        (["23 12:00 luld 23 12:05", "23 12:02 news"], ["12:00:00 luld", "12:02:00 news"]),
        (["23 12:00 news 24 09:00", "23 12:10 luld 23 12:15"], ["12:00:00 news", "12:10:00 luld"]),
        (["23 12:00 Merger_Effective"], ["12:00:00 merger_effective"]),
    ],
    ids=[
        "carried in", "all day", "never resumed", "resumed on a later day", "listed twice", "other days",
        "a pause ends with its day", "ended at an unknown time", "runs into the next", "one inside another",
        "a pause becomes a halt", "a pause inside an overnight halt", "another reason",
    ],
)  # fmt: skip
async def test_a_day_gets_the_part_of_each_halt_that_falls_on_it(save, rows, expected):
    assert steps(await play("halts", path=save(listed(*rows)))) == expected


@pytest.mark.parametrize(("text", "times"), [(HALTS, ["09:40:12", "14:15:00"]), (RSS, ["09:40:12.25", "14:05:00"])])
async def test_a_bzx_listing_reopens_by_its_own_auction(save, text, times):
    played = await play("halts", symbols=ABC_ON_BZX, path=save(text))
    assert [hms(result.time) for result in played.day.events_of(AuctionResult, auction="halt")] == times


def test_a_key_adds_the_lists_symbols_and_the_scenarios_own_stand(save):
    day = scenario("halts", symbols=ABC_ON_BZX, path=save(HALTS), add_symbols=True, prev_close=8.5)
    assert [(one.symbol, one.listing, one.prev_close) for one in day.symbols] == [
        ("ABC", "BZX", 250_000),
        ("DEF WS", "NASDAQ", 85_000),
    ]


async def test_rows_that_cannot_be_used_are_counted_in_one_warning_that_names_the_first(save):
    bad = [
        "2018-01-23,noon,ABC,Abc,NYSE,News pending,,",
        "2018-01-23,12:00:00,ABC,Abc, Inc.,NYSE,News pending,2018-01-23,12:30:00",
        "2018-01-23,12:00:00,,Abc,NYSE,News pending,,",
        "2018-01-23,12:00:00,ABC,Abc,NYSE,News pending,2018-01-23,11:00:00",
        "2018-01-23,12:00:00,ABC,Abc,NYSE,News pending,2018-01-23,",
    ]
    played = await play("halts", path=save(HALTS + "\n".join(bad) + "\n"))
    assert played.remark("could not be used") == (
        5,
        "line 6: halt time 'noon' is not a time of day such as 09:30:00.115",
    )
    assert steps(played) == steps(await play("halts", path=save(HALTS)))


async def test_a_list_with_no_usable_row_is_refused_and_one_with_nothing_for_the_day_is_reported(save):
    with pytest.raises(BadInput, match=r"line 2: halt date .*no row of the list can be used"):
        await play("halts", path=save(HALTS.replace("2018-01-2", "x")))
    assert (await play("halts", date="2018-01-02", path=save(HALTS))).remark(
        "no halt of the day's symbols on 2018-01-02"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE rss [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><rss>&b;</rss>', "line 1: a halt feed has no DOCTYPE"),
        ("<rss>" + "<a>" * 100_000, "line 1: nested deeper than the limit of 32"),
        ("<html><body>Not found</body></html>", "line 1: not Nasdaq's RSS feed"),
        (RSS[:400], "line 11: not well-formed XML"),
    ],
    ids=["entities", "nesting", "a web page", "cut short"],
)
async def test_xml_that_is_not_a_halt_feed_is_refused(save, text, message):
    with pytest.raises(BadInput, match=message):
        await play("halts", path=save(text))


@pytest.mark.parametrize(
    ("name", "date", "symbol", "expected"),
    [
        ("nyse_halts_2023-12_2024-12.csv", "2024-11-13", "DNMR", ["00:00:00 corporate_action", "09:35:57 resume"]),
        ("nasdaq_rss_2023-06-19.xml", "2023-06-16", "HCNE", ["10:19:19 regulatory"]),
        ("nasdaq_rss_2023-06-19.xml", "2023-06-20", "SVA", ["00:00:00 regulatory"]),
        ("merged_2025.csv.gz", "2025-01-02", "NMRA", ["06:55:00 news", "07:30:00 resume"]),
        ("merged_2026.csv.gz", "2026-08-07", "QVCG", ["09:23:54.056 news"]),
        ("nasdaq_history_2026.xml.gz", "2026-04-16", "WSO.B", ["09:30:15.83 luld", "09:35:15 resume"]),
    ],
)
async def test_the_real_lists_have_no_unusable_row(shared_data, name, date, symbol, expected):
    symbols = f'{{ symbol = "{symbol}", listing = "NASDAQ", prev_close = 10 }}'
    played = await play("halts", date=date, symbols=symbols, path=shared_data / "halts" / name)
    assert (steps(played)[: len(expected)], played.warnings()) == (expected, [])


async def test_a_feed_past_the_limit_on_elements_is_refused(save, monkeypatch):
    monkeypatch.setattr(halt_list, "MAX_ELEMENTS", 5)
    with pytest.raises(BadInput, match="more than the limit of 5 elements"):
        await play("halts", path=save(RSS))


async def test_a_list_past_the_limit_on_rows_is_refused(save, monkeypatch):
    monkeypatch.setattr(halt_list, "MAX_ROWS", 1)
    for text in (HALTS, RSS):
        with pytest.raises(BadInput, match="more than the limit of 1 "):
            await play("halts", path=save(text))


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Market,Halt Date,Halt Time,Reason,Resume Date,Quote Time,Resume Time\n"
        "ABC,BZX,2018-01-23,10:00:00,News Pending,2018-01-23,10:30:00,10:45:00",
        "symbol,halt_date,halt_time,reason_code,reason_raw,resume_date,resume_quote_time,resume_trade_time\n"
        "ABC,2018-01-23,10:00:00          .000,UNKNOWN,News Dissemination,2018-01-23,10:30:00,10:45:00",
        "ticker,halt_time,halt_reason,quote_time,resume_time\n"
        "ABC,2018-01-23T15:00:00Z,T1,2018-01-23 10:30:00,2018-01-23 10:45:00-05:00",
    ],
    ids=["Cboe", "merged", "timestamps"],
)
async def test_other_publishers_headings_are_known(save, text):
    played = await play("halts", symbols=ABC_ON_BZX, path=save(text))
    assert steps(played) == ["10:00:00 news", "10:30:00 resume"]
