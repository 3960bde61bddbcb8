"""The stages as dvc.yaml defines them, and what dvc.lock records of their last runs."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from myoproof.core.params import Params

# Every stage reads dvc.lock, and `read_yaml` would take three times as long.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Stage(NamedTuple):
    deps: list[str]
    outs: list[str]
    frozen: bool


def stages_of(params: Params) -> dict[str, Stage]:
    """By their names in DVC, such as `train@lda`. A stage that a user has added is left out."""
    found = {}
    for step, definition in _read(Path("dvc.yaml"))["stages"].items():
        each = definition.get("do", definition)
        if not str(each.get("cmd")).startswith(f"python -m stages.{step}"):
            continue
        if each is definition:
            found[step] = _stage(each, "", None)
        elif block := getattr(params, str(definition.get("foreach")).strip("${}"), None):
            found |= {f"{step}@{key}": _stage(each, key, item) for key, item in block.items()}
    return found


def _stage(definition: dict[str, Any], key: str, item: object) -> Stage:
    def filled(entry: str | dict[str, Any]) -> str:
        path = (entry if isinstance(entry, str) else next(iter(entry))).replace("${key}", key)
        return re.sub(r"\$\{item\.(\w+)}", lambda name: str(getattr(item, name[1])), path)

    outs = [entry for kind in ("outs", "metrics", "plots") for entry in definition.get(kind, ())]
    return Stage(
        list(map(filled, definition.get("deps", ()))),
        list(map(filled, outs)),
        definition.get("frozen", "").lower() == "true",
    )


def upstream(name: str, stages: dict[str, Stage]) -> list[str]:
    """The stages that `dvc repro NAME` would check before it, earliest first."""
    found: dict[str, None] = {}

    def visit(later: str) -> None:
        for earlier in _makers(stages[later].deps, stages):
            if earlier not in found and not stages[earlier].frozen:
                visit(earlier)
                found[earlier] = None

    visit(name)
    return list(found)


def _makers(deps: list[str], stages: dict[str, Stage]) -> Iterator[str]:
    folders = tuple(f"{dep}/" for dep in deps)
    for name, stage in stages.items():
        if any(f"{out}/".startswith(folders) for out in stage.outs):
            yield name


def recorded(kind: str, lock: dict[str, Any], name: str) -> dict[str, str]:
    """The MD5 of each of a stage's `deps` or `outs` at its last run, by path."""
    return {entry["path"]: entry.get("md5", "") for entry in lock.get(name, {}).get(kind, ())}


def read_lock() -> dict[str, Any]:
    path = Path("dvc.lock")
    return dict((_read(path) or {}).get("stages", {})) if path.exists() else {}


def _read(path: Path) -> Any:
    """With every value as text."""
    return yaml.load(path.read_bytes(), _LOADER)


def put_back_outputs(name: str) -> None:
    """Take from DVC's cache those outputs of the stage's last run that DVC deleted for this one."""
    from dvc.repo import Repo

    with Repo(".") as repo:
        # A metric or a plot is a file of git's too, and must not become a link into the cache.
        repo.cache.local.cache_types = ["reflink", "copy"]
        for out in repo.stage.load_one(name=name).outs:
            if out.hash_info and not out.persist:
                out.use_cache = True
                if not out.changed_cache():
                    out.checkout(force=True)
