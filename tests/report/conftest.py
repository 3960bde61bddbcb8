import csv
import shutil

import numpy as np
import pytest

from myoproof.core.params import read_yaml
from myoproof.workspace.create import paper_params, write_params

ODD_LABELS = ["<b>x", "=1+1", "$x$", "_x", "健康", "a very long label " * 4 + "100%"]
RATE_HZ = 1000


@pytest.fixture(scope="session")
def odd_labels():
    return ODD_LABELS


def write_odd_cohort(folder):
    """Classes that differ in amplitude, with one of each fault and a covariate that tells all."""
    rng, rows = np.random.default_rng(0), []
    signals = [rng.normal(0, 2 ** (at // 3), (3 * RATE_HZ, 2)) for at in range(3 * len(ODD_LABELS))]
    signals[1] = 0.9 * signals[0]
    signals[4] = signals[4].clip(-2, 2)
    signals[7][:, 0] += 20 * np.sin(2 * np.pi * 50 * np.arange(3 * RATE_HZ) / RATE_HZ)
    signals[10][1000:2000, 1] = 0
    signals[13][:2000] = signals[12][700:2700]
    for at, samples in enumerate(signals):
        name, label = f"={at}&.csv", ODD_LABELS[at // 3]
        np.savetxt(folder / name, samples, "%.5f", ",", header="a<i> (mV),$b (mV)", comments="")
        rows.append([name, f"p{at}", label, RATE_HZ, f"<u>{at // 3}"])
    with (folder / "manifest.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([["path", "subject", "label", "rate_hz", "site"], *rows])


@pytest.fixture(scope="session")
def cohort(tmp_path_factory, root, run_stages):
    """A user's workspace, run through to the report."""
    folder = tmp_path_factory.mktemp("cohort")
    write_odd_cohort(folder)
    params = read_yaml(root / "myoproof" / "workspace/preset_params/standard.yaml")
    study = params["studies"]["cohort"]
    study["preprocess"]["band"] = None
    study["features"] = {"names": ["log_rms", "zc"], "average_windows": True, "each_channel": True}
    study["evaluate"]["permutations"] = 19
    study["evaluate"]["learning_curve"] = [12]
    study["note"] = "<script>alert(1)</script>"
    del params["models"]["svm"]
    write_params(folder / "params.yaml", params)
    run_stages(folder)
    return folder


@pytest.fixture(scope="session")
def demo(tmp_path_factory, run_stages):
    """Three papers on a few simulated people, each with one quick model."""
    folder, params = tmp_path_factory.mktemp("demo"), paper_params(simulated=True)
    kept = {"knee": "knee_knn", "needle": "needle_svm", "activity": "activity_lda"}
    params["studies"] = {name: params["studies"][name] for name in kept}
    params["models"] = {key: params["models"][key] for key in kept.values()}
    params["datasets"] = {name: params["datasets"][name] for name in params["fetch"]}
    params["record"], params["readings"] = {}, {"knee": params["readings"]["knee"]}
    for source in params["fetch"].values():
        source["simulate"]["people"] = 3
    for name, study in params["studies"].items():
        study["evaluate"] |= {"model": kept[name], "permutations": 0}
        for protocol in study["split"]["protocols"].values():
            protocol |= {"holdout": {"repeats": 3, "train": 0.6}, "kfold": {"folds": 2}}.get(
                protocol["by"], {}
            )
    activity = params["studies"]["activity"]["split"]
    activity["tasks"] = {"abnormal_2": activity["tasks"]["abnormal_2"]}
    write_params(folder / "params.yaml", params)
    run_stages(folder)
    return folder


@pytest.fixture
def copy_for_report(tmp_path):
    """A copy of only what dvc.yaml lets the report read."""

    def copy(folder):
        shutil.copy(folder / "params.yaml", tmp_path)
        for name in ("data/results", "plots/figures"):
            shutil.copytree(folder / name, tmp_path / name)
        return tmp_path

    return copy
