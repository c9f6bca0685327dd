"""What a strategy did wrong, worked out from a day's commands and events."""

from .failures import failure as failure
from .failures import silent as silent
from .finding import Finding as Finding
from .finding import Verdict as Verdict
from .recorder import Conduct as Conduct
