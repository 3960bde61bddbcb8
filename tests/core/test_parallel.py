import os
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from myoproof.core import parallel
from myoproof.core.errors import InputError


@pytest.mark.parametrize("threads", [True, False])
def test_results_keep_their_order_across_workers(monkeypatch, threads):
    monkeypatch.setenv("MYOPROOF_JOBS", "2")
    monkeypatch.setattr(parallel, "SAMPLE_S", -1)
    monkeypatch.setattr(parallel, "WORTH_PROCESSES_S", -1)

    def square(number):
        time.sleep(0.01 * (number % 3))
        return number**2, os.getpid()

    results = list(parallel.each(square, range(20), "", 20, threads=threads, at_once=7))
    assert [value for value, _ in results] == [number**2 for number in range(20)]
    assert ({process for _, process in results} == {os.getpid()}) == threads


FORKING = """
import os, time
from myoproof.core import parallel
from myoproof.core.errors import InputError
def work(number):
    time.sleep(0.03)
    if number == 39:
        raise InputError("The last is bad.")
    return number, os.getpid()
found = []
try:
    found += parallel.each(work, range(40), "", 40)
except InputError as error:
    print([n for n, _ in found] == list(range(39)), len({p for _, p in found}), error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks only on Linux")
def test_short_work_moves_to_forks_and_keeps_its_order_and_its_errors(root, monkeypatch):
    monkeypatch.setenv("MYOPROOF_JOBS", "2")
    done = subprocess.run([sys.executable, "-c", FORKING], cwd=root, capture_output=True, text=True)
    assert done.stdout == "True 3 The last is bad.\n", done.stderr


def test_no_more_than_at_once_items_are_drawn_ahead():
    drawn = []
    items = (drawn.append(number) or number for number in range(50))
    for number in parallel.each(int, items, "", 50, threads=True, at_once=4):
        assert len(drawn) <= number + 4
    assert len(drawn) == 50


def test_an_impossible_worker_count_is_refused(monkeypatch):
    monkeypatch.setenv("MYOPROOF_JOBS", "many")
    with pytest.raises(InputError, match="MYOPROOF_JOBS is 'many'"):
        list(parallel.each(int, [1], "", 1, threads=True))


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as ours:  # Bound, so that the port is nobody else's, but not listening.
        ours.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MYOPROOF_SCHEDULER", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
        with pytest.raises(InputError, match=r"No Dask scheduler .* at tcp://127\.0\.0\.1"):
            list(parallel.each(int, [1], "", 1))


@pytest.mark.parametrize("has_gpu", [False, True])
def test_nothing_is_forked_once_torch_sees_an_accelerator(monkeypatch, has_gpu):
    torch = pytest.importorskip("torch")
    monkeypatch.setattr(torch.accelerator, "is_available", lambda: has_gpu)
    monkeypatch.setattr(parallel.threading, "active_count", lambda: 1)
    monkeypatch.setenv("MYOPROOF_JOBS", "2")
    assert parallel._can_fork() == (sys.platform == "linux" and not has_gpu)


@pytest.mark.parametrize(("first_s", "total", "alone"), [(60, 4, 1), (1, 4, 2), (60, 2, 2)])
def test_after_a_long_first_item_the_rest_run_side_by_side(monkeypatch, first_s, total, alone):
    durations_s = []
    monkeypatch.setattr(parallel, "time", SimpleNamespace(monotonic=lambda: 1 + sum(durations_s)))
    monkeypatch.setattr(parallel, "_can_fork", lambda: True)
    monkeypatch.setattr(parallel, "_in_forks", lambda _, items: ["forked"] * len(items))
    results = parallel.each(durations_s.append, [first_s] * total, "", total)
    assert list(results) == [None] * alone + ["forked"] * (total - alone)
