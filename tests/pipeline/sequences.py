"""Use a workspace at random under the real DVC, and check that its cache is never wrong.

    python tests/pipeline/sequences.py FOLDER SEED COUNT

A sequence is a few random steps: edits to params, code and recordings, undos, partial and forced
runs, experiments, kills, and edits during a run. Then a plain `dvc repro` must leave `dvc status`
clean, and give the bytes that the stages give with no DVC and no cache. The sequences share one
workspace, so each also meets whatever the earlier ones left in the cache.

For speed, DVC and the stages run in forks of this process, which has imported all that no step
edits. That needs Linux.
"""

import contextlib
import hashlib
import json
import os
import pkgutil
import random
import runpy
import shutil
import signal
import subprocess
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

os.environ.update(MYOPROOF_JOBS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

PARAMS = """\
gather:
  cohort: {manifest: MANIFEST}
datasets:
  cohort: {layout: manifest, labels: [label]}
studies:
  cohort:
    dataset: cohort
    preprocess: {notch_hz: null, band: {low_hz: 20, high_hz: 450}, windows: {length_s: 1.0}}
    dwt: null
    features: {names: [mav, wl]}
    split:
      tasks: {label: {label: label}}
      protocols: {subject: {by: people}, mixed: {by: kfold, folds: 2}}
    relieff: null
    evaluate: {model: lda, task: label, permutations: 0}
    note: first
  second:
    like: cohort
    preprocess: same
    dwt: same
    split: same
    relieff: same
    dataset: cohort
    features: {names: [custom.mine.peak]}
    evaluate: {model: second_lda}
models:
  lda: {study: cohort, classifier: lda, settings: {shrinkage: 0.5}}
  second_lda: {study: second, classifier: lda, settings: {shrinkage: 0.25}}
"""
MINE = """\
import importlib

def peak(windows, rate_hz):
    return importlib.import_module("custom.helper").POWER * abs(windows).max(axis=-1)
"""
# By name: the file, and a text in it with its replacement.
EDITS = {
    "low_hz": ("params.yaml", "low_hz: 20", "low_hz: 300"),
    "notch": ("params.yaml", "notch_hz: null", "notch_hz: 50"),
    "dwt": ("params.yaml", "dwt: null", "dwt: {wavelet: haar, level: 1}"),
    "names": ("params.yaml", "[mav, wl]", "[mav, zc]"),
    "order": (
        "params.yaml",
        "subject: {by: people}, mixed: {by: kfold, folds: 2}",
        "mixed: {by: kfold, folds: 2}, subject: {by: people}",
    ),
    "relieff": ("params.yaml", "relieff: null", "relieff: {keep: 1}"),
    "shuffles": ("params.yaml", "permutations: 0", "permutations: 3"),
    "seed": ("params.yaml", "    split:\n", "    split:\n      seed: 1\n"),
    "note": ("params.yaml", "note: first", "note: other"),
    "own step": ("params.yaml", "preprocess: same", "preprocess: {normalise: true}"),
    "shrinkage": ("params.yaml", "shrinkage: 0.5", "shrinkage: 0.9"),
    "model": ("params.yaml", "models:\n", "models:\n  knn: {study: cohort, classifier: knn}\n"),
    "helper": ("custom/helper.py", "POWER = 1", "POWER = 100"),
    "script": ("stages/preprocess.py", "preprocess(item,", "preprocess(_doubled(item),"),
    "library": ("myoproof/features/time_domain.py", "_OFFSET = 0", "_OFFSET = 0.25"),
    "style": ("myoproof/report/templates/page.css", "body", "body /* edited */"),
    "recording": ("../files/c01_1.csv", "0.001000,", "0.001000,9.0,9.0\n0.001001,"),
    "label": ("../files/manifest.csv", "p02,patient", "p02,control"),
    "row": ("../files/manifest.csv", "c03_1.csv,c03,control,simulated\n", ""),
}
OVERRIDES = {
    "low_hz": "studies.cohort.preprocess.band.low_hz=300",
    "notch": "studies.cohort.preprocess.notch_hz=50",
    "shrinkage": "models.lda.settings.shrinkage=0.9",
}
STEPS = ("preprocess", "dwt", "features", "split", "relieff", "evaluate", "plot")
TARGETS = [
    *(f"{step}@{study}" for step in STEPS for study in ("cohort", "second")),
    *("stamp", "gather@cohort", "ingest@cohort", "train@lda", "train@second_lda", "report"),
]
RESULTS = ("metrics/**/*", "plots/**/*", "data/models/*", "data/studies/*/features.npz")


def make_workspace(top):
    cohort = (
        "from pathlib import Path; from myoproof.datasets.simulator import write_cohort; "
        "write_cohort(Path('files'), people=4, recordings_each=1, effect=2, duration_s=2, seed=0)"
    )
    init = ["-m", "myoproof", "init", "study", "--manifest", "files/manifest.csv"]
    for words in (["-c", cohort], init):
        subprocess.run([sys.executable, *words], cwd=top, check=True, capture_output=True)
    os.chdir(top / "study")
    Path("params.yaml").write_text(PARAMS.replace("MANIFEST", str(top / "files/manifest.csv")))
    Path("custom/mine.py").write_text(MINE)
    Path("custom/helper.py").write_text("POWER = 1\n")
    with Path("myoproof/features/time_domain.py").open("a") as module:
        module.write("_OFFSET = 0\n_mav = mean_absolute_value\n")
        module.write("mean_absolute_value = lambda batch: _mav(batch) + _OFFSET\n")
    doubled = "_doubled = lambda item: Item(item.source, item.facts, [2 * a for a in item.arrays])"
    script = Path("stages/preprocess.py")
    script.write_text(script.read_text().replace("def main(", f"{doubled}\ndef main("))
    subprocess.run("git add -A && git commit -qm start", shell=True, check=True)


def import_what_no_step_edits():
    sys.path.insert(0, str(Path.cwd()))
    import dvc.cli.parser
    import dvc.repo.experiments.run
    import dvc.repo.reproduce  # noqa: F401

    for package in ("core", "datasets", "readers", "signals", "evaluation", "audit", "report"):
        for module in pkgutil.walk_packages([f"myoproof/{package}"], f"myoproof.{package}."):
            import_module(module.name)
    for name in ("models.linear", "models.neighbours", "models.relieff_kernel", "features.rows"):
        import_module(f"myoproof.{name}")
    assert "myoproof.features.time_domain" not in sys.modules
    assert Path(sys.modules["myoproof"].__file__).is_relative_to(Path.cwd())


def write_the_lock_file_quickly():
    """DVC spends a third of the time on keeping dvc.lock's comments, of which it has none."""
    import dvc.dvcfile
    import yaml
    from dvc.utils.serialize import parse_yaml

    @contextlib.contextmanager
    def modify(path, fs):
        if Path(path).name != "dvc.lock":
            with slowly(path, fs=fs) as content:
                yield content
            return
        content = parse_yaml(Path(path).read_text(), path) if Path(path).exists() else {}
        yield content
        plain = json.loads(json.dumps(content))
        Path(path).write_text(yaml.dump(plain, Dumper=yaml.CDumper, sort_keys=False))

    slowly, dvc.dvcfile.modify_yaml = dvc.dvcfile.modify_yaml, modify


def forked(work):
    """Start `work` in a fork, and give the fork's number."""
    if child := os.fork():
        return child
    status = 1
    try:
        status = work() or 0
    except SystemExit as stop:
        status = int(bool(stop.code))
        print(stop.code or "")
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def run_stage(words):
    sys.argv = words
    runpy.run_module(words[0], run_name="__main__", alter_sys=True)


class Workspace:
    def __init__(self, top):
        self.top, self.edits, self.history, self.expected = top, frozenset(), [], {}
        self.originals = {file: Path(file).read_text() for file, _, _ in EDITS.values()}
        self.log = top / "log.txt"

    def write(self, edits):
        texts = dict(self.originals)
        for name in sorted(edits):
            file, old, new = EDITS[name]
            assert old in texts[file], name
            texts[file] = texts[file].replace(old, new, 1)
        for file, text in texts.items():
            if Path(file).read_text() != text:
                Path(file).write_text(text)

    def change_to(self, edits):
        self.history.append(self.edits)
        self.edits = edits
        self.write(edits)

    def logged(self, work):
        def in_its_own_group():
            os.setsid()
            with self.log.open("a") as log:
                for stream in (1, 2):
                    os.dup2(log.fileno(), stream)
            return work()

        sys.stdout.flush()
        return os.waitpid(forked(in_its_own_group), 0)[1]

    def dvc(self, *words, during=None):
        """`during` is how many stages start first, how long the next one runs, and what happens."""
        import dvc.cli
        import dvc.stage.run

        started = []

        def in_a_fork(executable, command, env, **_):
            def work():
                os.environ.update(env)
                run_stage(command.split()[2:])

            sys.stdout.flush()
            child = forked(work)
            if during and len(started) == during[0]:
                time.sleep(during[1])
                during[2]()
            started.append(command)
            if os.waitpid(child, 0)[1]:
                raise dvc.stage.run.StageCmdFailedError(command, 1)

        def command():
            print("$ dvc", *words, flush=True)
            dvc.stage.run._run = in_a_fork
            return dvc.cli.main(list(words))

        return self.logged(command)

    def step(self, rng):
        """Any step but the last of a sequence may fail, so long as it does no harm."""
        name, target = rng.choice(list(EDITS)), rng.choice(TARGETS)
        moment = rng.choice([0, 0, 1, 1, 2, 3, 5]), rng.uniform(0, 0.4)
        kind = rng.choice(["-s", "-sf", "--downstream", "target", "exp", "kill", "during"])
        before = self.edits
        self.change_to(self.edits ^ {name})
        if kind == "exp":
            name = rng.choice(list(OVERRIDES))
            self.dvc("exp", "run", "-S", OVERRIDES[name], target)
            self.change_to(self.edits | {name})
        elif kind == "kill":
            self.dvc("repro", during=(*moment, lambda: os.killpg(0, signal.SIGKILL)))
        elif kind == "during":
            later = rng.choice([before, self.edits ^ {rng.choice(list(EDITS))}])
            self.dvc("repro", during=(*moment, lambda: self.write(later)))
            self.change_to(later)
        else:
            self.dvc("repro", *[kind] * (kind != "target"), target)
        if undone := rng.random() < 0.5:
            self.change_to(rng.choice(self.history[-3:]))
        return f"{name}, {kind} {target}" + ", undo" * undone

    def without_a_cache(self):
        if self.edits not in self.expected:
            folder = self.top / "plain"
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree("custom", folder / "custom")
            shutil.copy("params.yaml", folder)
            assert not self.logged(lambda: run_by_hand(folder)), f"See {self.log}."
            self.expected[self.edits] = checksums(folder)
        return self.expected[self.edits]

    def problem(self):
        if self.dvc("repro"):
            return "dvc repro failed"
        if self.dvc("status", "-q"):
            return "dvc status is not clean"
        found, expected = checksums(Path()), self.without_a_cache()
        assert len(expected) > 30
        wrong = [name for name in expected if found.get(name) != expected[name]]
        return wrong and f"wrong: {wrong}"


def run_by_hand(folder):
    from myoproof.core.params import load_params, read_yaml

    stages = read_yaml(Path("dvc.yaml"))["stages"]
    os.chdir(folder)
    params = load_params()
    for name, stage in list(stages.items())[1:]:
        main = import_module(f"stages.{name}").main
        if "foreach" not in stage:
            main(params)
        for key in getattr(params, stage.get("foreach", "").strip("${}"), ()):
            main(params, key)


def checksums(folder):
    files = (path for pattern in RESULTS for path in folder.glob(pattern) if path.is_file())
    return {str(f.relative_to(folder)): hashlib.sha256(f.read_bytes()).hexdigest() for f in files}


def main(top, seed, count):
    top.mkdir(parents=True, exist_ok=True)
    make_workspace(top)
    import_what_no_step_edits()
    write_the_lock_file_quickly()
    workspace, failed = Workspace(top), 0
    assert not (problem := workspace.problem()), f"{problem}. See {workspace.log}."
    for number in range(count):
        rng = random.Random(f"{seed} {number}")
        if len(workspace.edits) > 3:  # Near the start, the cache has most to offer wrongly.
            workspace.change_to(frozenset(rng.sample(sorted(workspace.edits), 1)))
        steps = [workspace.step(rng) for _ in range(rng.randint(1, 3))]
        failed += bool(problem := workspace.problem())
        print(f"{number + 1}: {'; '.join(steps)}: {problem or 'right'}", flush=True)
    print(f"{count - failed} of {count} sequences passed. The log is {workspace.log}.")
    return bool(failed)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        sys.exit(main(Path(sys.argv[1]).resolve(), int(sys.argv[2]), int(sys.argv[3])))
