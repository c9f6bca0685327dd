import datetime

from bzxsim.engine import Event, Nbbo, Phase, dollars
from bzxsim.engine.units import NEVER
from bzxsim.session.results.expect import Unseen
from bzxsim.session.scenario.patterns import Pattern


def pattern(text, kind=Nbbo, after=-1, before=NEVER, **fields):
    return Pattern(kind, fields, after, before, text)


def test_an_event_strikes_out_each_pattern_whose_kind_fields_and_window_it_fits():
    unseen = Unseen(
        [
            pattern("later", after=5, bid=dollars(1)),
            pattern("missed", before=5, bid=dollars(1)),
            pattern("now", after=4, before=6, bid=dollars(1)),
            pattern("any kind", Event, symbol="ABC"),
            pattern("another price", bid=dollars(2)),
            pattern("another kind", Phase),
        ],
        datetime.date(2017, 10, 16),
    )
    assert unseen.see(Nbbo(5, "ABC", dollars(1), None))
    assert not unseen.see(Nbbo(5, "ABC", dollars(1), None))
    assert [each.text for each in unseen] == ["later", "missed", "another price", "another kind"]
    assert unseen.see(Nbbo(6, "ABC", dollars(1), None))
    assert [each.text for each in unseen] == ["missed", "another price", "another kind"]
