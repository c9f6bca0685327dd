"""The securities information processor: LULD bands and pauses, market-wide halts, and the Rule 201 trigger."""

from .processor import Sip as Sip
