"""Make sure that what DVC records for a stage is what the stage read.

DVC notes a stage's inputs after the stage has ended, and `-s`, `-f` and `--downstream` skip the
stages before it, `stamp` among them. So each stage brings its own stamp up to date, refuses the
outputs of a stage that is out of date, and fails if an input changes while it runs.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from myoproof.core import paths
from myoproof.core._loose_code import refuse_loose_code
from myoproof.core.errors import InputError
from myoproof.core.params import Params, load_params
from myoproof.core.words import listed
from myoproof.workspace._borrowed_steps import name_borrowed_steps
from stages._pipeline import Stage, put_back_outputs, read_lock, recorded, stages_of, upstream
from stages._stamps import Stamps
from stages._states import CODE, States, differing, states

_PARAMS = Path("params.yaml")
_CHECKED_OTHERWISE = (paths.STAMPS.as_posix(), paths._WATCHED.as_posix(), _PARAMS.name, *CODE)


@contextmanager
def keeping_outputs(name: str) -> Iterator[None]:
    """A stage that fails leaves the outputs of its last run, which is what dvc.lock describes."""
    try:
        yield
    except Exception:
        try:
            put_back_outputs(name)
        except Exception as error:  # The stage's own failure is the one to report.
            print(f"The earlier outputs of {name} were not put back: {error}", file=sys.stderr)
        raise


@contextmanager
def guarded(name: str, params: Params, code_at_start: States) -> Iterator[None]:
    name_borrowed_steps(_PARAMS)
    text = _PARAMS.read_bytes()
    stages, stamps = stages_of(params), Stamps(params)
    data = [dep for dep in stages[name].deps if not dep.startswith(_CHECKED_OTHERWISE)]
    data_at_start = states(data)
    code = {} if name == "stamp" else stamps.code(name)
    if name != "stamp":
        stamps.refresh(name)
        _refuse_stale_inputs(name, stages, stamps)
        refuse_loose_code(list(map(Path, code)))
    yield
    changed = differing(data_at_start, states(data))
    edited = differing(code_at_start, states(CODE))
    # A queued run starts by copying the files that git does not track.
    changed += [path for path in edited if path in (code or code_at_start)]
    now = load_params()
    if _PARAMS.name in stages[name].deps:
        is_same = text == _PARAMS.read_bytes() and repr(now) == repr(params)
    else:
        is_same = name in stages_of(now) and Stamps(now).text(name) == stamps.text(name)
    if changed or not is_same:
        raise InputError(
            f"{listed(changed or ['params.yaml or a paper'])} changed while {name} was running, "
            "so its result is not kept. Run `dvc repro` again."
        )


def _refuse_stale_inputs(name: str, stages: dict[str, Stage], stamps: Stamps) -> None:
    if not (earlier := upstream(name, stages)):
        return
    lock = read_lock()
    made = {path: md5 for each in stages for path, md5 in recorded("outs", lock, each).items()}
    stale = []
    for each in earlier:
        read = recorded("deps", lock, each)
        current = made | {(paths.STAMPS / each).as_posix(): stamps.refresh(each)}
        if any(read.get(dep) != current[dep] for dep in stages[each].deps if dep in current):
            stale.append(each)
    if stale:
        raise InputError(
            f"{name} needs the outputs of {listed(stale)}, which {'are' if stale[1:] else 'is'} "
            f"out of date with the settings, the code or the data. Run `dvc repro {name}` without "
            "`-s` or `--downstream`."
        )
