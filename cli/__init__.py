"""The ``cpfire`` command."""

import time

# The time limit covers the whole run, imports included.
STARTED = time.monotonic()
