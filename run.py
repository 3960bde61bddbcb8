"""Set up .venv and run myoproof. Needs nothing but Python 3.11 to 3.14.

python run.py [ARGS]               run the pipeline (`dvc repro ARGS`)
python run.py test [ARGS]          run the tests (`pytest ARGS`)
python run.py demo [ARGS]          run the same stages on simulated data, in demo/
python run.py example NAME [ARGS]  run a larger public cohort, in examples/NAME/workspace/
python run.py bench [NAME]         run the benchmarks beside their peers
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
DEMO = ROOT / "demo"
UNREACHABLE = ROOT / "data" / "unreachable"
_WHICH_PYTHON = "import os, sys; print(ascii((sys.version, os.path.realpath(sys.base_prefix))))"


class _Platform(NamedTuple):
    python: "tuple[int, ...]"
    is_standard: bool
    """64-bit CPython, and not its free-threaded build."""
    system: str
    machine: str
    release: "tuple[int, ...]"
    """Of macOS or of glibc. Empty on any other system."""


def _this_platform() -> _Platform:
    system = platform.system()
    library, release = platform.libc_ver()
    release = release if library == "glibc" else platform.mac_ver()[0]
    return _Platform(
        tuple(sys.version_info[:2]),
        sys.implementation.name == "cpython"
        and sys.maxsize > 2**32
        and not sysconfig.get_config_var("Py_GIL_DISABLED"),
        system,
        # On Windows, platform.machine() names the processor even under an emulated Python.
        sysconfig.get_platform() if system == "Windows" else platform.machine(),
        tuple(int(part) for part in release.split(".")[:2] if part.isdigit()),
    )


def _obstacle(here: _Platform) -> str:
    """Why pip would find no wheel for a package that myoproof needs, and what to do. Else empty."""
    if here.python < (3, 11):
        return "myoproof needs Python 3.11 to 3.14, and this is {}.{}.".format(*here.python)
    if here.python > (3, 14):
        return "h5py and others have no wheel for Python {}.{}. Use 3.11 to 3.14.".format(
            *here.python
        )
    if not here.is_standard:
        return "myoproof needs 64-bit CPython, and not its free-threaded build. Use that."
    if (here.system, here.machine) == ("Windows", "win-arm64"):
        return "pyarrow has no wheel for Windows on Arm. Use Python's x64 build, or WSL."
    if (here.system, here.machine) == ("Darwin", "x86_64") and here.python > (3, 13):
        return "numba has no wheel for Python 3.14 on an Intel Mac. Use Python 3.11 to 3.13."
    if here.system == "Linux" and here.release < (2, 28):
        return "the wheels need glibc 2.28 or later. Use a Linux that has it, such as Debian 12."
    machines = ("x86_64", "aarch64", "arm64", "win-amd64")
    if here.system not in ("Linux", "Darwin", "Windows") or here.machine not in machines:
        return (
            f"myoproof's compiled packages have no wheels for {here.system} on {here.machine}. "
            "Use Linux, macOS or Windows on x86-64, or Linux or macOS on 64-bit Arm."
        )
    return ""


def _steps(here: _Platform) -> "list[list[str]]":
    """pip's arguments: the pinned versions, or the newest with wheels where those have none."""
    if here.system == "Darwin" and (here.machine == "x86_64" or here.release < (13,)):
        return [["--prefer-binary", "--editable", ".[dev]"]]
    return [["-r", "requirements.txt"], ["--no-deps", "--no-build-isolation", "--editable", "."]]


def _identity(interpreter: object) -> bytes:
    """Which Python this is, the same in a virtual environment as outside. Empty if it is gone."""
    try:
        return subprocess.run([str(interpreter), "-c", _WHICH_PYTHON], capture_output=True).stdout
    except OSError:
        return b""


def scripts(environment: Path) -> Path:
    return environment / ("Scripts" if os.name == "nt" else "bin")


def python(*arguments: object, environment: Path = VENV, folder: Path = ROOT) -> int:
    """Run the environment's Python as if that environment were active."""
    path = os.pathsep.join([str(scripts(environment)), os.environ.get("PATH", "")])
    command = [str(scripts(environment) / "python"), *map(str, arguments)]
    return subprocess.call(command, cwd=folder, env={**os.environ, "PATH": path})


def install(environment: Path, lists: "list[str]", *steps: "list[str]") -> None:
    """Make the environment and run the pip `steps`, unless `lists` are as they were last time."""
    stamp = environment / "installed.sha256"
    content = b"".join([os.fsencode(ROOT), *((ROOT / name).read_bytes() for name in lists)])
    wanted = hashlib.sha256(content).hexdigest()
    made_with = _identity(scripts(environment) / "python")
    if made_with and stamp.exists() and stamp.read_text() == wanted:
        return
    obstacle = _obstacle(_this_platform())  # No `:=`: an old Python must get as far as its refusal.
    if obstacle:
        sys.exit(f"error: {obstacle} See docs/install.md.")
    print(f"Installing into {environment.name}. This takes a few minutes, once.", flush=True)
    # Over another Python's environment, `venv` would leave that Python in place.
    is_stale = (environment / "pyvenv.cfg").exists() and made_with != _identity(sys.executable)
    if is_stale:
        print(f"Another Python made {environment.name}, so it is made anew.", flush=True)
    try:
        stamp.unlink(missing_ok=True)
        venv.create(environment, clear=is_stale, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: cannot make {environment}: {error}\nOn Debian, install python3-venv.")
    for step in steps:
        if python("-m", "pip", "install", *step, environment=environment):
            sys.exit("error: the installation failed; pip says why above. Run this again to retry.")
    stamp.write_text(wanted)


def pipeline(arguments: "list[str]") -> int:
    if python("-m", "myoproof.workspace.repository", ROOT):
        return 1
    UNREACHABLE.unlink(missing_ok=True)
    # On a first run, fetch before any stage can touch the committed metrics.
    first_run = not arguments and not (ROOT / "data" / "results").exists()
    status = python("-m", "dvc", "repro", "fetch") if first_run else 0
    status = status or python("-m", "dvc", "repro", *arguments)
    if not UNREACHABLE.exists():
        return status
    print(
        "\nThe public data is out of reach; the message above says how to supply it.\n"
        "Going on with `python run.py demo`, on simulated data.\n",
        flush=True,
    )
    return demo([])


def demo(arguments: "list[str]") -> int:
    kind = "--update" if (DEMO / "params.yaml").exists() else "--demo"
    status = python("-m", "myoproof", "init", DEMO, kind)
    status = status or python("-m", "dvc", "repro", *arguments, folder=DEMO)
    if not status:
        print(f"\nEvery result in {DEMO} is simulated. Open plots/report.html there.")
    return status


def example(arguments: "list[str]") -> int:
    """The workspace takes the committed params and papers anew, so that results.csv is theirs."""
    names = sorted(path.parent.name for path in ROOT.glob("examples/*/params.yaml"))
    if not arguments or arguments[0] not in names:
        sys.exit(f"error: `example` takes the name of one first: {', '.join(names)}.")
    name, *arguments = arguments
    folder = ROOT / "examples" / name
    workspace = folder / "workspace"
    kind = ["--update"] if (workspace / "params.yaml").exists() else ["--example", name]
    if python("-m", "myoproof", "init", workspace, *kind):
        return 1
    shutil.copyfile(folder / "params.yaml", workspace / "params.yaml")
    for paper in ROOT.glob("papers/*.yaml"):
        shutil.copyfile(paper, workspace / "papers" / paper.name)
    # The stages would look for the mirror from the workspace's root, and not from this one.
    mirror = os.environ.get("MYOPROOF_MIRROR") or ROOT.parent / "shared" / "data"
    os.environ["MYOPROOF_MIRROR"] = str(ROOT / Path(mirror).expanduser())
    status = python("-m", "dvc", "repro", *arguments, folder=workspace)
    if not status and not arguments:
        for table in ("results.csv", "comparisons.csv"):
            shutil.copyfile(workspace / "metrics" / table, folder / table)
        print(f"\nWrote {folder / 'results.csv'}. Open {workspace / 'plots' / 'report.html'}.")
    return status


def test(arguments: "list[str]") -> int:
    """Some tests read a library's device. They skip without it."""
    listed = "tests/recorder/requirements.txt"
    lacks = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('brainflow'))"
    if python("-c", lacks):
        print(f"Installing {listed}, which some tests need.", flush=True)
        if python("-m", "pip", "install", "--only-binary", ":all:", "-r", listed):
            print("Going on without brainflow. The tests that need it will skip.", flush=True)
    return python("-m", "pytest", *arguments)


def bench(arguments: "list[str]") -> int:
    """The peers get an environment of their own, which sees ours but cannot change it."""
    peers, listed = ROOT / ".venv-bench", "benchmarks/requirements.txt"
    install(peers, [listed], ["--no-deps", "-r", listed])
    ours, theirs = (next(each.glob("[Ll]ib/**/site-packages")) for each in (VENV, peers))
    (theirs / "myoproof.pth").write_text(f"{ours}\n{ROOT}\n", encoding="utf-8")
    return python("-m", "benchmarks", *arguments, environment=peers)


def main(words: "list[str]") -> int:
    commands = {"test": test, "demo": demo, "example": example, "bench": bench}
    if words[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"error: {_obstacle(_this_platform())}")
    install(VENV, ["requirements.txt", "pyproject.toml"], *_steps(_this_platform()))
    if words and words[0] in commands:
        return commands[words[0]](words[1:])
    return pipeline(words)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
