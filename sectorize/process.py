"""Settings for a process that is ours alone: the command line's, or a local worker's."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """The libraries make very many lasting objects, and going through them again and again takes over a second."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
