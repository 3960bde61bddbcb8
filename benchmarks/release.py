"""This checkout beside an earlier release: the README's experiment, a sweep, and 128 channels.

Each gets a new repository with its own committed dvc.lock and results, an empty cache, and the
public files already fetched. It needs git, and a clone with the release in its history.
"""

import io
import json
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import Row
from benchmarks.commands import run_module
from myoproof.datasets.simulator import write_cohort
from myoproof.workspace.create import read_commented, write_params
from myoproof.workspace.repository import start_repository

RELEASE = "d929a55"
EXPERIMENT = "studies.knee.dwt.level=3"
GRID: dict[str, list[object]] = {
    "preprocess.windows.length_s": [1.0, 1.5, 2.0],
    "dwt.wavelet": ["haar", "db2", "db4", "sym4"],
    "dwt.level": [3, 4],
}
REPEATS, FEW_SHUFFLES = 3, 18


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        ours, theirs = (_finished(commit, Path(scratch, commit)) for commit in ("HEAD", RELEASE))
        yield experiment(ours, theirs)
        yield sweep(ours, theirs)
        yield many_channels(ours, theirs, Path(scratch))


def experiment(ours: Path, theirs: Path) -> Row:
    """The median of a few runs, which the two take in turn."""

    def once(folder: Path) -> float:
        shutil.rmtree(folder / ".dvc/cache/runs", ignore_errors=True)
        time_s = run_module(folder, "dvc", "exp", "run", "-S", EXPERIMENT).time_s
        _restore(folder)
        return time_s

    now, then = zip(*((once(ours), once(theirs)) for _ in range(REPEATS)), strict=True)
    return _row(f"`dvc exp run -S {EXPERIMENT}`", median(now), median(then), 1.3)


def sweep(ours: Path, theirs: Path) -> Row:
    """The release queues the same points, each as far as its metrics, on one worker a core."""
    with (ours / "params.yaml").open("a", encoding="utf-8") as params:
        params.write(f"sweeps: {json.dumps({'knee': {'grid': GRID}})}\n")
    now_s = run_module(ours, "dvc", "repro", "sweep@knee").time_s
    _restore(ours)
    changes = [f"-Sstudies.knee.{path}={','.join(map(str, each))}" for path, each in GRID.items()]
    then_s = run_module(theirs, "dvc", "exp", "run", "--queue", *changes, "evaluate@knee").time_s
    then_s += run_module(theirs, "dvc", "exp", "run", "--run-all", "--jobs", "2").time_s
    return _row("24 points as `sweeps`, beside `dvc queue`", now_s, then_s, 20)


def many_channels(ours: Path, theirs: Path, scratch: Path) -> Row:
    """The cohort of docs/cohort.md, on 128 channels. The release's 999 shuffles would take half an
    hour, so their time is extrapolated from a few, and its tests of covariates are left out."""
    manifest = write_cohort(
        scratch / "files", people=8, recordings_each=2, effect=4, duration_s=5, channels=128, seed=0
    )

    def prepared(code: Path) -> Path:
        folder = scratch / f"wide_{code.name}"
        run_module(code, "myoproof", "init", str(folder), "--manifest", str(manifest))
        run_module(folder, "dvc", "repro", "relieff")
        return folder

    def train_s(folder: Path, shuffles: int | None = None) -> float:
        if shuffles is not None:
            params = read_commented(folder / "params.yaml")
            params["studies"]["cohort"]["evaluate"]["permutations"] = shuffles
            write_params(folder / "params.yaml", params)
        return run_module(folder, "dvc", "repro", "train@lda").time_s

    now_s, old = train_s(prepared(ours)), prepared(theirs)
    none_s, few_s = train_s(old, 0), train_s(old, FEW_SHUFFLES)
    then_s = none_s + (few_s - none_s) * 999 / FEW_SHUFFLES
    return _row("The default `train@lda` on 128 channels", now_s, then_s, 10)


def _row(work: str, now_s: float, then_s: float, target: float) -> Row:
    ratio = then_s / now_s
    times = f"{now_s:.1f} s", f"{RELEASE}: {then_s:.1f} s"
    return Row(work, *times, f"{ratio:.2f} times faster", f"{target} times faster", ratio >= target)


def _restore(folder: Path) -> None:
    subprocess.run(["git", "reset", "--hard", "--quiet"], cwd=folder, check=True)
    run_module(folder, "dvc", "checkout", "--force")
    run_module(folder, "dvc", "exp", "remove", "--all-commits")


def _finished(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
    start_repository(folder)
    for name in ("uci", "emglab"):
        shutil.copytree(Path("data/raw", name), folder / "data/raw" / name)
    run_module(folder, "dvc", "repro")
    subprocess.run(["git", "commit", "--allow-empty", "-qam", "Results"], cwd=folder, check=True)
    return folder
