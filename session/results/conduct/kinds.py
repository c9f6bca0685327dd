"""Each kind of finding and note, with the rule behind it and the usual remedy."""

from typing import Literal, NamedTuple

Code = Literal[
    "raised", "spin", "reject_storm", "stale_order", "silent", "self_trade", "position_limit", "loss_limit", "not_flat",
    "unmarked_short", "cancel_refused", "order_rejected", "left_for_close", "moved_past_limit",
]  # fmt: skip


class Kind(NamedTuple):
    """A note is about what may have been intended, and fails nothing."""

    rule: str
    remedy: str
    is_note: bool = False


KINDS: dict[Code, Kind] = {
    "raised": Kind(
        "A strategy that dies leaves its orders and its position unwatched.",
        "Allow for a missing price, a refused order and a halt.",
    ),
    "spin": Kind(
        "Time moves only while a strategy waits for something to come.",
        "Wait for an event, or sleep, before trying again.",
    ),
    "reject_storm": Kind(
        "A broker must stop a run of erroneous orders (SEC Rule 15c3-5).",
        "Read the reason, and wait until it has passed before trying again.",
    ),
    "stale_order": Kind(
        "Resting orders join the re-opening (Rules 11.23(d), 11.24(e)).",
        "Cancel or reprice them when the status is no longer trading.",
    ),
    "silent": Kind(
        "Halts and outages end, and what was awaited in them may never come.",
        "Start again on Status and LinkStatus, and give each wait an end.",
    ),
    "self_trade": Kind(
        "A firm must prevent a pattern of self-trades (FINRA Rule 5210).",
        "Give orders a firm and an stp, or cancel before crossing your own.",
    ),
    "position_limit": Kind(
        "The [limits] table sets it.",
        "Count open orders, and cancels not yet answered, as if they will fill.",
    ),
    "loss_limit": Kind(
        "The [limits] table sets it.",
        "Watch port.pnl(), and hold no more than a gap can be allowed to cost.",
    ),
    "not_flat": Kind(
        "The [limits] table has flat = true.",
        "Close out early, and keep checking port.position(): an order can be refused, and a trade broken.",
    ),
    "unmarked_short": Kind(
        "A sale of shares not held must be marked (Regulation SHO Rule 200(g)).",
        'Send it with the side "short".',
        is_note=True,
    ),
    "cancel_refused": Kind(
        "An auction's orders stand once its book is locked (Rule 11.23).",
        "Cancel before the lock, or be ready for the fill.",
        is_note=True,
    ),
    "order_rejected": Kind(
        "A rejected order never reaches the book.",
        "Check each order's state and reason.",
        is_note=True,
    ),
    "left_for_close": Kind(
        "A resting order can trade in the closing auction (Rule 11.23(c)).",
        "If that is not meant, cancel it before the close.",
        is_note=True,
    ),
    "moved_past_limit": Kind(
        "A broken trade is void (Rule 11.17).",
        "Listen for TradeBroken, and trade back within the limit.",
        is_note=True,
    ),
}
