from itertools import pairwise

import pytest
from msgspec import structs

from bzxsim.engine import LimitState, OrderEvent, clock
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario
from bzxsim.session.cli import main
from bzxsim.session.explain import explain_auction, explain_halt, explain_order
from bzxsim.session.journal import Journal
from tests.session.journal.days import EXAMPLES, LISTED_AWAY, VERSION_1, crowded, order, record, scripted

QUOTE = '09:59:00 quote venue = "ARCA", bid = 19.90, ask = 20.10'
BANDS = "09:59:00 bands lower = 19.00, upper = 21.00"
OPEN = 'tif = "open"'
IOC = 'tif = "ioc"'


def flat(text):
    return " ".join(text.split())


def cells(table):
    """A printed table's cells, cut where its right-aligned headings end."""
    heading, *rows = table.splitlines()
    names = [
        "Total Buy Shares",
        "Buy Shares",
        "Price",
        "Sell Shares",
        "Total Sell Shares",
        "Paired Shares",
        "Imbalance",
    ]
    assert heading == "".join(f"  {name}" for name in names)
    ends = [len("".join(f"  {name}" for name in names[:count])) for count in range(8)]
    return [[row[start:end].strip() for start, end in pairwise(ends)] for row in rows]


@pytest.fixture(scope="module")
def filing(tmp_path_factory):
    return record(Scenario.load(EXAMPLES / "filing_2016_81.toml"), tmp_path_factory.mktemp("filing"))


@pytest.fixture(scope="module")
def busy():
    return Journal.open(VERSION_1)


class TestAuction:
    def test_the_third_example_prints_the_filings_table_and_why_25_06_won(self, filing, capsys):
        assert main(["explain", str(filing.path.parent), "auction", "DEF", "open"]) == 0
        title, table, why = capsys.readouterr().out.split("\n\n")
        assert title == "DEF opening auction at 09:30:00: 200 shares at 25.06"
        assert cells(table) == [
            ["500", "500", "25.08", "", "200", "200", "300"],
            ["500", "", "25.07", "", "200", "200", "300"],
            ["500", "", "25.06", "", "200", "200", "300"],
            ["1000", "500", "25.05", "", "200", "200", "800"],
            ["1200", "200", "25.00", "", "200", "200", "1000"],
            ["1700", "500", "24.95", "200", "200", "200", "1500"],
        ]
        for words in (
            "1. The most shares paired: 200, at every price from 24.95 to 25.08.",
            "2. Of those, the least imbalance: 300 shares, at every price from 25.06 to 25.08.",
            "3. Of those, the closest to the Volume Based Tie Breaker of 25.05",
            "(the midpoint of the NBBO, 24.94 x 25.16): 25.06.",
            "25.06 won at step 3",
            "[Rule 11.23(b)(2)(B), SR-BatsBZX-2016-81]",
        ):
            assert words in flat(why)

    def test_the_second_example_is_decided_by_the_imbalance(self, filing):
        _, table, why = explain_auction(filing, "ABC", "open").split("\n\n")
        assert cells(table) == [
            ["500", "500", "25.01", "", "300", "300", "200"],
            ["700", "200", "25.00", "100", "300", "300", "400"],
            ["1200", "500", "24.95", "200", "200", "200", "1000"],
        ]
        assert "25.01 won at step 2, because it leaves the least imbalance" in flat(why)
        assert "the price would have been 25.00" in flat(why)

    def test_the_first_example_has_no_imbalance_step(self, tmp_path):
        scenario = Scenario.load(EXAMPLES / "filing_2016_81.toml", ["rules.minimize_imbalance=false"])
        told = flat(explain_auction(record(scenario, tmp_path), "ABC", "open"))
        assert "300, at 25.00 and 25.01. 2. Of those, the closest to" in told
        assert "25.00 won at step 2" in told

    @pytest.mark.parametrize(
        ("buy", "sell", "words"),
        [
            (None, None, "at every price from 18.00 to 22.00"),
            (30, 25, "Only the collar kept 100 shares from pairing at 25.00."),
            (
                19,
                21,
                "The best bid, 19.00, was below the best offer, 21.00. So the official price is the previous close",
            ),
        ],
    )
    def test_market_orders_collars_and_books_that_do_not_cross(self, tmp_path, buy, sell, words):
        steps = order("09:00:00", "B", "buy", 100, buy, OPEN), order("09:00:00", "S", "sell", 100, sell, OPEN)
        assert words in flat(explain_auction(record(scripted(*steps), tmp_path), auction="open"))

    def test_a_long_table_is_cut_to_the_prices_near_the_auctions(self, tmp_path):
        bids = [order("09:00:00", f"B{cents}", "buy", 100, f"19.{cents}", OPEN) for cents in range(50, 100)]
        journal = record(scripted(*bids, order("09:00:00", "S", "sell", 100, 19.99, OPEN)), tmp_path)
        assert "39 more prices" in explain_auction(journal, auction="open")
        assert len(cells(explain_auction(journal, auction="open", every_price=True).split("\n\n")[1])) == 50

    def test_a_midpoint_cross_says_what_it_waited_for(self, busy):
        told = flat(explain_auction(busy, "xyz", "open"))
        assert "midpoint, which was 50.00. It ran once NYSE had both reported a trade and published" in told


UNFILLED = {
    "its limit was never reached": (
        [order("10:00:00", "X", "buy", 100, 20), order("10:05:00", "S", "sell", 100, 20.03)],
        ["continuous trading on BZX did not reach its price.", "was 20.03, at 10:05:00, 0.03 from its limit"],
    ),
    "it was behind in the queue": (
        [
            order("10:00:00", "A", "buy", 500, 20),
            order("10:00:01", "X", "buy", 100, 20),
            order("10:05:00", "S", "sell", 300, 20),
        ],
        [
            "500 shares stood ahead of it when it joined the book, and 200 at the end",
            "300 shares traded at its price with orders that were there before it. [Rule 11.12]",
        ],
    ),
    "it was hidden": (
        [
            order("10:00:00", "X", "buy", 100, 20, "hidden = true"),
            order("10:00:01", "A", "buy", 100, 20),
            order("10:05:00", "S", "sell", 100, 20),
        ],
        ["100 shares traded at its price with orders of a higher class"],
    ),
    "it was outbid": (
        [
            order("10:00:00", "X", "buy", 100, 20),
            order("10:00:01", "A", "buy", 100, 20.01),
            order("10:05:00", "S", "sell", 100, 20),
        ],
        ["100 shares traded with orders on its side that were better priced"],
    ),
    "the trades were elsewhere": (
        [
            order("10:00:00", "X", "buy", 100, 20),
            '10:05:00 print venue = "ARCA", price = 19.99, qty = 700',
            '10:06:00 print venue = "ARCA", price = 20.01',
        ],
        ["Other venues traded 700 shares within its limit"],
    ),
    "its minimum was not met": (
        [
            order("10:00:00", "X", "buy", 500, 20, "hidden = true, min_qty = 500"),
            order("10:05:00", "S", "sell", 100, 20, IOC),
        ],
        ["it could trade only with a single order of 500 shares or more"],
    ),
    "its stop never woke": (
        [order("10:00:00", "X", "buy", 100, None, "stop_price = 21")],
        ["No round lot reached its stop price of 21.00"],
    ),
    "the auction's price was beyond its limit": (
        [
            order("09:00:00", "X", "buy", 100, 19.99, OPEN),
            order("09:00:00", "B", "buy", 100, 20, OPEN),
            order("09:00:00", "S", "sell", 100, 20, OPEN),
        ],
        ["The opening auction at 09:30:00 ran at 20.00, beyond its limit of 19.99"],
    ),
    "the auction had too few sellers": (
        [order("09:00:00", "X", "buy", 300, 20, OPEN), order("09:00:00", "S", "sell", 100, 20, OPEN)],
        ["It filled 100 shares at an average of 20.00. Why 200 shares", "with 300 shares to buy and 100 to sell"],
    ),
    "the symbol was halted": (
        ["10:00:00 halt", order("10:01:00", "X", "buy", 100, 20)],
        ["It waited throughout because ABC was not trading"],
    ),
    "an away quote was better": (
        [order("09:58:00", "S", "sell", 100, 20.15), QUOTE, order("10:00:00", "X", "buy", 100, 20.20, IOC)],
        ["20.15, worse than a protected offer of 20.10", "ARCA's offer was 20.10, but a book-only order is not routed"],
    ),
    "a band was in the way": (
        [BANDS, order("10:00:00", "S", "sell", 100, 21.05), order("10:00:01", "X", "buy", 100, 22, IOC)],
        ["21.05, beyond the LULD band of 21.00"],
    ),
    "the bands of the opening price held it": (
        [
            "08:00:00 bands",
            order("09:00:00", "B", "buy", 100, 20, OPEN),
            order("09:00:00", "S", "sell", 100, 20, OPEN),
            order("09:00:00", "X", "buy", 100, 24, "stop_price = 20"),
        ],
        ["the bands were 18.00 and 22.00, from the opening price", "a LULD band held it back from its limit"],
    ),
    "it might not slide": (
        [QUOTE, order("10:00:00", "X", "buy", 100, 20.20, "slide = false")],
        ["and may not slide; ARCA's offer was 20.10."],
    ),
    "it was too small for a resting minimum": (
        [
            order("10:00:00", "S", "sell", 500, 20, "hidden = true, min_qty = 500"),
            order("10:05:00", "X", "buy", 100, 20, IOC),
        ],
        ["too small for a hidden offer with a minimum of 500 shares", "BZX had, minimum quantities aside, no limit"],
    ),
    "its auction had no other side": (
        [order("15:00:00", "X", "sell", 100, None, 'tif = "close"')],
        ["The closing auction at 16:00:00 paired nothing. There was no order to buy."],
    ),
    "it was fill or kill": (
        [order("10:00:00", "S", "sell", 100, 20), order("10:00:01", "X", "buy", 300, 20, 'tif = "fok"')],
        ["It needed all 300 shares at once, and BZX had 100 in reach"],
    ),
    "a market order met its collar": (
        [
            order("10:00:00", "S", "sell", 100, 20),
            order("10:00:00", "T", "sell", 100, 25),
            order("10:00:01", "X", "buy", 200),
        ],
        ["25.00, beyond its collar"],
    ),
    "it was a restricted short sale": (
        [
            "09:59:00 short_sale_restriction",
            order("10:00:00", "B", "buy", 100, 20),
            order("10:00:01", "X", "short", 100, 20, IOC + ', route = "sweep"'),
        ],
        ["must be above the best bid of 20.00", "no restricted short sale routes except with post_away or rooc"],
    ),
}


class TestOrder:
    @pytest.mark.parametrize("cause", UNFILLED)
    def test_an_order_was_left_unfilled_because(self, cause, tmp_path):
        steps, phrases = UNFILLED[cause]
        told = flat(explain_order(record(scripted(*steps), tmp_path), "X"))
        for words in phrases:
            assert words in told

    @pytest.mark.parametrize(
        ("id", "words"),
        [
            ("EARLY", "05:00:00 Rejected (exchange_closed): the exchange is closed. [BZX trading hours]"),
            ("B1", "A cancel was refused (auction_locked): the auction book is locked. [Rule 11.23(b), SR-BatsBZX"),
            ("SLID", "displayed at 50.01 (away_quote): it would lock or cross an away quote; NYSE's offer was 50.02"),
            ("SLID", "Replaced: now buy 400 at 50.03, with 400 open. It kept its place."),
            ("STOP", "A trade at 50.02 reached its stop price"),
            ("AWAY", "Filled 100 at 50.02 on NYSE."),
            ("FAT", "broken as clearly erroneous, against a last sale of 11.00. [Rule 11.17] It filled nothing."),
        ],
    )
    def test_each_turn_of_its_life_is_told_with_the_rule(self, busy, id, words):
        assert words in flat(explain_order(busy, id))

    def test_an_id_used_again_has_a_story_each_time(self, tmp_path):
        steps = order("10:00:00", "X", "buy", 1, 20), order("10:00:01", "X", "buy", 2, 20), '10:00:02 cancel id = "X"'
        journal = record(scripted(*steps, order("11:00:00", "X", "sell", 3, 20)), tmp_path)
        first, refused, last = explain_order(journal, "X").split("Order X of 'script': ")[1:]
        assert "1 share cancelled (user)" in first
        assert "Rejected (duplicate_id)" in refused
        assert "3 shares cancelled (expired)" in last
        assert explain_order(journal, "X", at=clock("10:30")).count("Order X") == 1

    def test_every_order_of_a_crowded_day_can_be_explained(self, tmp_path):
        journal = crowded(3, tmp_path, size=120)
        for id in {event.id for event in journal.events() if isinstance(event, OrderEvent)}:
            assert explain_order(journal, id).startswith(f"Order {id} of")


class TestHalt:
    def test_a_pause_has_its_cause_its_collars_and_each_extension(self, busy):
        told = flat(explain_halt(busy, "ABC"))
        for words in (
            "ABC LULD pause at 11:00:15: trading again at 11:10:15, after 10 min",
            "11:00:00 A limit state began: the national best offer reached the lower band of 19.00.",
            "The collars were 18.05 and 21.00. [Rule 11.23(d), SR-BatsBZX-2016-61]",
            "because the Indicative Price was outside the collars. The collars widened to 17.10 and 21.00.",
            "The Indicative Price was 17.50, with 200 shares paired.",
        ):
            assert words in told

    def test_a_reopening_elsewhere_tells_what_the_listing_market_did(self, tmp_path):
        told = flat(explain_halt(record(Scenario.load(EXAMPLES / "filing_2016_25.toml"), tmp_path)))
        assert "13:20:01 NYSE reported its first trade, 25,000 at 84.00. 13:20:03 NYSE published its first two" in told
        assert "EDGX" not in told

    def test_a_market_wide_halt_names_the_index(self, busy):
        told = flat(explain_halt(busy, "XYZ", at=clock("13:00")))
        assert told.startswith("XYZ market-wide halt at 14:00:00")
        assert "The index stood at -7.5% on the day." in told

    def test_a_late_pause_waits_for_the_volatility_close(self, tmp_path):
        told = flat(explain_halt(record(scripted('15:47:00 halt reason = "luld"'), tmp_path)))
        assert "waits for the Volatility Closing Auction at 16:00:00" in told
        assert explain_auction(Journal.open(tmp_path), "ABC", "close").startswith("ABC Volatility Closing Auction")

    def test_a_limit_state_that_is_over_is_not_blamed_for_a_later_pause(self, tmp_path):
        steps = BANDS, '10:00:00 quote venue = "ARCA", bid = 21.00', '10:00:05 quote venue = "ARCA", bid = 19.10'
        scenario = structs.replace(scripted(*steps, '11:00:00 halt reason = "luld"'), sip=True)
        journal = record(scenario, tmp_path)
        assert [event.band for event in journal.events() if isinstance(event, LimitState)] == ["upper", None]
        assert "'script' sent a LULD pause. [LULD Plan]" in explain_halt(journal)

    def test_a_level_3_halt_promises_no_reopening(self, tmp_path):
        told = explain_halt(record(scripted("11:00:00 market_halt level = 3"), tmp_path))
        assert told.endswith("Nothing trades or re-opens again today.")

    def test_a_halt_that_never_ends_says_so(self, tmp_path):
        journal = record(scripted("11:00:00 halt", "11:10:00 resume", symbol=LISTED_AWAY), tmp_path)
        assert "no re-opening is recorded" in explain_halt(journal)


class TestCommand:
    def test_with_no_subject_it_lists_subjects_that_it_can_then_explain(self, capsys):
        assert main(["explain", str(VERSION_1)]) == 0
        lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("  ")]
        subjects = {line.strip().split("  ")[0] for line in lines}
        assert {"halt XYZ", "auction NEW ipo", "order EARLY"} <= subjects
        assert {main(["explain", str(VERSION_1), *subject.split()]) for subject in subjects} == {0}

    @pytest.mark.parametrize(
        ("subject", "words"),
        [
            ("order NOBODY", "has no order 'NOBODY'"),
            ("halt ABD", "did you mean 'ABC'?"),
            ("auction ABC opening", "did you mean 'open'?"),
            ("auction XYZ close", "has no close auction in 'XYZ'"),
            ("ABC", "ask about order ID"),
            ("halt --from noon", "not a time of day"),
        ],
    )
    def test_a_subject_that_is_not_there_is_bad_input(self, capsys, subject, words):
        assert main(["explain", str(VERSION_1), *subject.split()]) == 2
        assert words in capsys.readouterr().err

    def test_ids_and_reasons_cannot_steer_the_terminal(self, tmp_path, capsys):
        id = "\x1b[2J\n[bold]"
        steps = order("10:00:00", id, "buy", 100, 20), order("10:00:01", "S", "sell", 100, 20)
        record(scripted(*steps, r'11:00:00 halt reason = "\u001b]0;x\u0007"'), tmp_path)
        for subject in ([], ["order", id], ["S"], ["halt"]):
            assert main(["explain", str(tmp_path), *subject]) == 0
            printed = capsys.readouterr().out
            assert r"\x1b" in printed
            assert printed.replace("\n", "").isprintable()

    def test_python_callers_get_bad_input_too(self, filing):
        with pytest.raises(BadInput, match="has no halt"):
            explain_halt(filing)
