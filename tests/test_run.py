"""run.py's choices before pip runs, and what it does around an example's run."""

import os
import subprocess
import sys
import tomllib
import venv

import pytest
from packaging.requirements import Requirement

import run

LINUX = run._Platform((3, 12), True, "Linux", "x86_64", (2, 36))
INTEL_MAC = LINUX._replace(system="Darwin", release=(14, 6))
WINDOWS = LINUX._replace(system="Windows", machine="win-amd64", release=())


@pytest.fixture
def project(tmp_path, monkeypatch):
    """run.py in an empty project, where pip's calls are noted and not made."""
    calls = []
    for name in ("requirements.txt", "pyproject.toml"):
        (tmp_path / name).touch()
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(run, "python", lambda *words, **_: calls.append(" ".join(map(str, words))))
    monkeypatch.setattr(venv.EnvBuilder, "_setup_pip", lambda *_: None)
    monkeypatch.setattr(run, "_this_platform", lambda: LINUX)
    return calls


def test_the_platform_that_runs_the_tests_is_recognised():
    assert run._obstacle(run._this_platform()) == ""


@pytest.mark.parametrize(
    ("here", "remedy"),
    [
        (LINUX._replace(python=(3, 10)), "3.11 to 3.14, and this is 3.10"),
        (LINUX._replace(python=(3, 15)), "Python 3.15. Use 3.11 to 3.14"),
        (LINUX._replace(is_standard=False), "64-bit CPython"),
        (LINUX._replace(release=()), "glibc 2.28"),
        (LINUX._replace(release=(2, 17)), "glibc 2.28"),
        (LINUX._replace(machine="riscv64"), "Linux on riscv64"),
        (WINDOWS._replace(machine="win-arm64"), "x64 build"),
        (INTEL_MAC._replace(python=(3, 14)), "Intel Mac. Use Python 3.11 to 3.13"),
    ],
)
def test_a_platform_without_wheels_is_refused_before_anything_is_made(
    project, monkeypatch, here, remedy
):
    monkeypatch.setattr(run, "_this_platform", lambda: here)
    with pytest.raises(SystemExit, match=remedy):
        run.main(["demo"])
    assert project == []
    assert not run.VENV.exists()


@pytest.mark.parametrize(
    ("here", "is_pinned"),
    [
        (LINUX, True),
        (WINDOWS, True),
        (INTEL_MAC._replace(machine="arm64"), True),
        (INTEL_MAC, False),
    ],
)
def test_the_pins_are_installed_wherever_they_have_wheels(project, monkeypatch, here, is_pinned):
    monkeypatch.setattr(run, "_this_platform", lambda: here)
    assert not run.main(["demo"])
    assert project[0].endswith("-r requirements.txt" if is_pinned else "--editable .[dev]")


@pytest.mark.skipif(os.name == "nt", reason="a shell script stands in for the other Python")
@pytest.mark.parametrize("was_another", [False, True])
def test_a_failed_install_is_resumed_by_its_own_python_and_replaced_by_another(
    project, was_another
):
    venv.create(run.VENV, symlinks=True)
    interpreter, left = run.VENV / "bin/python", run.VENV / "half-installed"
    left.touch()
    if was_another:
        interpreter.unlink()
        interpreter.write_text("#!/bin/sh\necho 3.15.0\n")
        interpreter.chmod(0o755)
    run.install(run.VENV, ["requirements.txt"], ["first"])
    version = subprocess.check_output([interpreter, "-c", "import sys; print(sys.version)"])
    assert version.decode().strip() == sys.version
    assert left.exists() != was_another
    run.install(run.VENV, ["requirements.txt"], ["second"])
    assert project == ["-m pip install first"]


@pytest.fixture
def example(project, tmp_path, monkeypatch):
    """An example whose workspace has run before, under other params."""
    folder = tmp_path / "examples" / "toy"
    (folder / "workspace" / "metrics").mkdir(parents=True)
    (folder / "params.yaml").write_text("committed")
    (folder / "workspace" / "params.yaml").write_text("tried")
    (folder / "workspace" / "metrics" / "results.csv").write_text("figures")
    (folder / "workspace" / "metrics" / "comparisons.csv").write_text("pairs")
    monkeypatch.setenv("MYOPROOF_MIRROR", "")
    return folder


def test_an_example_runs_its_committed_params_and_keeps_the_results(project, example):
    for folder, text in ((run.ROOT, "corrected"), (example / "workspace", "stale")):
        (folder / "papers").mkdir()
        (folder / "papers/toy.yaml").write_text(text)
    assert not run.example(["toy"])
    assert project == [f"-m myoproof init {example / 'workspace'} --update", "-m dvc repro"]
    assert (example / "workspace" / "params.yaml").read_text() == "committed"
    assert (example / "workspace/papers/toy.yaml").read_text() == "corrected"
    assert (example / "results.csv").read_text() == "figures"


@pytest.mark.parametrize(("arguments", "status"), [(["fetch"], 0), ([], 1)])
def test_a_partial_or_failed_example_keeps_no_results(example, monkeypatch, arguments, status):
    monkeypatch.setattr(run, "python", lambda *words, **_: status * ("dvc" in words))
    assert run.example(["toy", *arguments]) == status
    assert not (example / "results.csv").exists()


@pytest.mark.parametrize(("named", "meant"), [("", "../shared/data"), ("mine", "mine")])
def test_an_examples_mirror_is_found_from_the_checkout(example, monkeypatch, named, meant):
    monkeypatch.setenv("MYOPROOF_MIRROR", named)
    run.example(["toy"])
    assert os.environ["MYOPROOF_MIRROR"] == os.path.normpath(run.ROOT / meant)


@pytest.mark.parametrize("arguments", [[], ["../toy"], ["--dry", "toy"]])
def test_an_example_must_be_named_first(project, example, arguments):
    with pytest.raises(SystemExit, match="name of one first: toy"):
        run.example(arguments)
    assert project == []


@pytest.mark.parametrize(
    ("system", "machine", "release", "has_wheel"),
    [
        ("linux", "x86_64", "6.1.0-18-amd64", True),
        ("linux", "aarch64", "5.15.153.1-microsoft-standard-WSL2", True),
        ("win32", "AMD64", "10", True),
        ("darwin", "arm64", "23.0.0", True),
        ("darwin", "arm64", "25.1.0", True),
        ("darwin", "arm64", "22.6.0", False),
        ("darwin", "x86_64", "23.6.0", False),
    ],
)
def test_torch_is_installed_wherever_it_has_a_wheel(root, system, machine, release, has_wheel):
    ranges = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    lines = [*ranges, *(root / "requirements.txt").read_text().splitlines()]
    markers = [Requirement(line).marker for line in lines if line.startswith("torch")]
    here = {"sys_platform": system, "platform_machine": machine, "platform_release": release}
    assert [marker.evaluate(here) for marker in markers] == [has_wheel] * 2
