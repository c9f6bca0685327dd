"""The one fold of events into orders and positions.

Ports, wire clients, results, tables, reports and comparisons all use it, so they cannot disagree. Only the audit keeps
its own, as a second opinion.
"""

from .fills import Fill as Fill
from .fills import FillSide as FillSide
from .fills import fills_of as fills_of
from .orders import Orders as Orders
from .orders import OrderState as OrderState
from .positions import Position as Position
from .positions import PositionEvent as PositionEvent
from .positions import Positions as Positions
from .positions import StartingPosition as StartingPosition
from .positions import position_changes as position_changes
from .positions import positions_from as positions_from
from .sales import Bar as Bar
from .sales import Sale as Sale
from .sales import first_bar as first_bar
from .sales import in_auction_print as in_auction_print
