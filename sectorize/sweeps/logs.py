"""The loggers that report on a sweep while it works, since it may take hours."""

import logging

LOGGER = logging.getLogger("sectorize.sweep")
"""How many runs there are to do, as information, and a long wait, as a warning."""

NOTICE_LOGGER = LOGGER.getChild("notices")
"""Each of the result's notices, as information, as soon as it is known."""
