"""A broker's orders: brackets, OCO, OTO and trailing stops, made of the exchange's plain ones."""

from .broker import Broker as Broker
from .group import OrderGroup as OrderGroup
from .order import BrokerOrder as BrokerOrder
from .order import Terms as Terms
