"""Breaking into a blocking call, such as the start of a cluster, when a run is cancelled."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def interrupted_by(
    stop: threading.Event, check: Callable[[], None]
) -> Iterator[Callable[[], None]]:
    """Call `check` in this thread once `stop` is set, until the yielded function is called.

    Only the main thread can be interrupted; another one notices when its call returns.
    """
    if threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    over = threading.Event()

    def raise_if_stopped(*signal_details: object) -> None:
        if stop.is_set() and not over.is_set():
            over.set()
            check()

    def watch() -> None:
        while not over.wait(0.1):
            if stop.is_set():
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)

    # SIGURG is ignored by default, so one that arrives late does no harm.
    previous = signal.signal(signal.SIGURG, raise_if_stopped)
    threading.Thread(target=watch, name="dmg-interrupt", daemon=True).start()
    try:
        yield over.set
    finally:
        over.set()
        signal.signal(signal.SIGURG, previous)
