"""The time that the recorder keeps its schedule by, and a computer that stays awake for it."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator


class Clock:
    """Real time. Another clock overrides `monotonic`, `time` and `sleep`."""

    def monotonic(self) -> float:
        """Seconds that never step. On Windows `time.monotonic` is too coarse: it ticks at 64 Hz."""
        return time.perf_counter()

    def time(self) -> float:
        """Seconds since 1970 in UTC, as the computer's calendar has it."""
        return time.time()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)


class FastClock(Clock):
    """For simulated modules: starts at 0, and moves only by sleeping, which takes no real time.

    Port timeouts stay real.
    """

    def __init__(self) -> None:
        self._now, self._epoch = 0.0, time.time()
        self._lock = threading.Lock()

    def monotonic(self) -> float:
        return self._now

    def time(self) -> float:
        return self._epoch + self._now

    def sleep(self, seconds: float) -> None:
        with self._lock:
            self._now += seconds if seconds > 0 else 1e-3  # or a flat-out run would never end


@contextlib.contextmanager
def kept_awake() -> Iterator[None]:
    """Keep Windows from going to sleep because nobody touches the keyboard."""
    if sys.platform == "win32":
        import ctypes

        continuous, system_required = 0x80000000, 0x1
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        set_state(ctypes.c_uint(continuous | system_required))
        try:
            yield
        finally:
            set_state(ctypes.c_uint(continuous))
    else:
        yield
