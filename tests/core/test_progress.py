import os
import time

import pytest

from myoproof.core import _progress


@pytest.fixture(autouse=True)
def often(monkeypatch):
    monkeypatch.setattr(_progress, "LOG_EVERY_S", 0.02)


def test_a_log_gets_whole_lines(capsys):
    slow = (time.sleep(0.03) for _ in range(2))
    assert len(list(_progress.shown(slow, "Training", 2))) == 2
    lines = capsys.readouterr().err.split("\n")
    assert [line.split(" (")[0] for line in lines] == [
        *(f"Training: {done} of 2 jobs done" for done in (1, 2)),
        "",
    ]


@pytest.mark.skipif(os.name == "nt", reason="needs an alarm")
def test_a_stage_speaks_during_one_long_job(capsys):
    with _progress.logging_during_long_jobs():
        list(_progress.shown((time.sleep(0.2) for _ in range(1)), "Training", 1))
    assert "Training: 0 of 1 jobs done" in capsys.readouterr().err
