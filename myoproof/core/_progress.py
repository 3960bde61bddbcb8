"""Progress as a bar on a terminal, and as whole lines in a log."""

import signal
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from tqdm import tqdm

Result = TypeVar("Result")
LOG_EVERY_S = 10.0

tqdm.monitor_interval = 0  # Its thread would rule out a fork.


class _Log:
    def __init__(self) -> None:
        self.state = ""
        self._started = self._written = time.monotonic()

    def write_if_due(self, *_: object) -> None:
        if self.state and (now := time.monotonic()) - self._written >= LOG_EVERY_S:
            self._written = now
            # The alarm may come while another line is being written.
            with suppress(RuntimeError):
                print(f"{self.state} ({now - self._started:.0f} s)", file=sys.stderr, flush=True)


_stage_logs: list[_Log] = []
"""One clock for a whole stage, so that many short steps in a row are not silent either."""


def shown(results: Iterable[Result], description: str, total: int) -> Iterator[Result]:
    if sys.stderr.isatty():
        yield from tqdm(results, description, total, leave=False, delay=2, mininterval=0.2)
        return
    log = _stage_logs[-1] if _stage_logs else _Log()
    log.state = f"{description}: 0 of {total:,} jobs done"
    for done, result in enumerate(results, 1):
        log.state = f"{description}: {done:,} of {total:,} jobs done"
        log.write_if_due()
        yield result
    log.state = "Still working"


@contextmanager
def logging_during_long_jobs() -> Iterator[None]:
    """An alarm writes the line even while one job takes minutes. Windows has no such alarm."""
    if sys.platform == "win32":
        yield
        return
    _stage_logs.append(_Log())
    before = signal.signal(signal.SIGALRM, _stage_logs[-1].write_if_due)
    signal.siginterrupt(signal.SIGALRM, False)
    signal.setitimer(signal.ITIMER_REAL, LOG_EVERY_S / 2, LOG_EVERY_S / 2)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
        _stage_logs.pop()
