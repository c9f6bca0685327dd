"""What a symbol's previous close decides: its round lot, and the bands that bind until the SIP sends its own."""

from fractions import Fraction
from math import floor

from ...engine import Rulebook, Security
from ...engine.units import WHOLE, Price, Time


def round_lot(security: Security, rules: Rulebook) -> int:
    """Regulation NMS Rule 600(b): a dearer symbol has a smaller round lot."""
    if security.round_lot is not None:
        return security.round_lot
    return min([rules.round_lot, *(lot.shares for lot in rules.smaller_lots if _close(security) > lot.above)])


def opening_bands(security: Security, price: Price, time: Time, rules: Rulebook) -> tuple[Price, Price]:
    """The Plan's Appendix A. The previous close, or the issue price, decides which percentage applies."""
    close, leverage = _close(security), abs(security.leverage)
    tier_1 = security.tier == 1 and leverage == 1
    doubled = time < rules.double_bands_until or time >= rules.double_bands_from
    if close > rules.band_low_price:
        width = Fraction(price * (rules.band_tier_1 if tier_1 else rules.band_tier_2), WHOLE)
        doubled &= tier_1 or rules.double_tier_2_bands
    elif close >= rules.band_penny_price:
        width = Fraction(price * rules.band_low, WHOLE)
    else:
        width = min(Fraction(price * rules.band_penny, WHOLE), Fraction(rules.band_penny_max))
    width *= leverage * (2 if doubled else 1)
    return _rounded(price - width, rules), _rounded(price + width, rules)


def _close(security: Security) -> Price:
    return security.ipo.price if security.ipo else (security.prev_close or 0)


def _rounded(price: Fraction, rules: Rulebook) -> Price:
    tick = rules.sub_dollar_tick if price < rules.sub_dollar_below else rules.tick
    return max(floor(price / tick + Fraction(1, 2)) * tick, rules.sub_dollar_tick)
