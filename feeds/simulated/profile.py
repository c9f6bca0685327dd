"""What kind of stock a symbol is: how much it trades, how far it moves and how wide it is quoted."""

from math import hypot, inf, sqrt

from msgspec import Struct

from ...engine import Rulebook, Security
from ...engine.units import PERCENT, WHOLE, Percent, Time
from ..impact import KNEE, SquareRootLaw

VOLATILITY: Percent = 120
SPREAD: Percent = 2
OPENING_SHARE, CLOSING_SHARE, REOPENING_SHARE = 0.012, 0.075, 0.015
"""The auctions' shares of a day's volume."""

_TIER_2_VOLATILITY, _TIER_2_SPREAD = 1.75, 4
_INDEX_VOLATILITY = 0.5  # As a share of the usual symbol's, so that two of them have a correlation of a quarter.
_LEAST_OWN_VOLATILITY = 0.2  # The share of a symbol's volatility that stays its own, whatever its beta.
_BANDS_A_DAY = 4  # The most volatility, in widths of a LULD band. With more, a day would be one pause after another.
_LOTS_AT_THE_TOUCH = 4
_MOST_KNEE = 0.006
_LEAST_VOLATILITY = 0.001  # Even a price that never moves has only so many shares near it.


class Profile(Struct, frozen=True):
    """Volatilities and the spread are shares of the price. `common` is the volatility that comes from the index.

    `impact` is how the price answers users, and `depth` how many shares stand within a distance of it. `beta`
    multiplies a shock to all symbols. It is `calmed` if it was given more volatility than its bands can bear. At no
    time of day is the spread more than `most_widening` times the usual one. Without `stray_orders`, all the
    shares that come for the opening and the close pair off.
    """

    volume: float
    volatility: float
    own_volatility: float
    common: float
    beta: float
    half_spread: float
    lot: int
    impact: SquareRootLaw
    depth: SquareRootLaw
    calmed: bool
    opening_share: float = OPENING_SHARE
    closing_share: float = CLOSING_SHARE
    stray_orders: bool = True
    most_widening: float = inf


def band_at(rules: Rulebook, security: Security, price: float, time: Time) -> float:
    """How far a LULD band stands from a reference price, as a share of it."""
    reference = rules.nearest_tick(int(price))
    return rules.bands(security, reference, time)[1] / reference - 1


def profile_of(
    security: Security, rules: Rulebook, volume: int, volatility: Percent, spread: Percent, impact: float
) -> Profile:
    """A symbol's own settings, or else the market's, adjusted for its tier and leverage."""
    thin, lot = security.tier == 2, rules.round_lot_of(security)
    volume = security.volume or volume
    sigma = volatility / WHOLE * (_TIER_2_VOLATILITY if thin else 1) * abs(security.leverage)
    if security.volatility is not None:
        sigma = security.volatility / WHOLE
    beta, common = float(security.leverage), _INDEX_VOLATILITY * sigma * (1 if security.leverage > 0 else -1)
    if security.beta is not None:
        beta = security.beta / PERCENT
        common = beta * _INDEX_VOLATILITY * volatility / WHOLE
    own = sqrt(max(sigma**2 - common**2, (_LEAST_OWN_VOLATILITY * sigma) ** 2))
    most = _BANDS_A_DAY * band_at(rules, security, security.base_price, (rules.open_at + rules.close_at) // 2)
    calmed = min(most / hypot(own, common), 1) if most and own + abs(common) else 1
    own, common = own * calmed, common * calmed
    sigma = hypot(own, common)

    # Taking the best quotes must move the price by less than the spread, or selling straight back would gain. So a
    # thin symbol is quoted wider, and where its spread is given, small orders have less impact.
    width = spread / WHOLE * (_TIER_2_SPREAD if thin else 1)
    touch = _LOTS_AT_THE_TOUCH * lot / volume * sigma
    if security.spread is not None:
        width = security.spread / WHOLE
    elif security.volume is not None:
        width = max(width, touch / sqrt(KNEE))
    crossing = max(width, rules.tick_at(security.base_price) / security.base_price)
    knee = min(max((touch / crossing) ** 2, KNEE), _MOST_KNEE)
    law = SquareRootLaw(volume, sigma * impact, knee)
    depth = SquareRootLaw(volume, max(sigma * max(impact, 1), _LEAST_VOLATILITY), knee)
    return Profile(volume, sigma, own, common, beta, width / 2, lot, law, depth, calmed < 1)
