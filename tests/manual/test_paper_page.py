"""docs/paper.md, followed on a few people of the real Algiers set."""

import pandas as pd
import pytest
from ruamel.yaml import YAML

from myoproof.cli import main
from myoproof.core.files import read_json
from myoproof.core.params import read_yaml
from myoproof.workspace.create import read_commented, write_params


def test_the_page_shows_the_files_that_the_example_runs(root, code_blocks):
    paper, study, model = (YAML(typ="safe").load(code) for _, code in code_blocks("paper.md"))
    example = read_yaml(root / "examples/algiers/params.yaml")
    assert paper == read_yaml(root / "papers/coppotelli.yaml")
    assert study.items() <= example["studies"].items()
    assert model.items() <= example["models"].items()


@pytest.fixture(scope="module")
def finished(tmp_path_factory, shared, follow, run_stages):
    folder = tmp_path_factory.mktemp("paper") / "review"
    main(["init", str(folder), "--paper", "coppotelli", "--dataset", "algiers"])
    follow("paper.md", folder)
    params = read_commented(folder / "params.yaml")
    del params["models"]["lda"]
    params["fetch"]["algiers"]["people"] = 4
    study = params["studies"]["coppotelli"]
    study["split"]["protocols"]["paper"] |= {"draw": {"Healthy": 8}, "train": 0.5, "repeats": 2}
    study["evaluate"] |= {"permutations": 19, "permutation_folds": {"paper": 2, "subject": 2}}
    params["models"]["lightgbm"]["settings"] |= {"n_estimators": 3, "min_child_samples": 1}
    write_params(folder / "params.yaml", params)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MYOPROOF_OFFLINE", "1")
        patch.setenv("MYOPROOF_MIRROR", str(shared / "data"))
        run_stages(folder)
    return folder


@pytest.mark.slow
def test_the_paper_gets_three_answers_its_table_and_a_verdict_on_its_order(finished):
    metrics = read_json(finished / "metrics/coppotelli.json")
    assert metrics["obtained"] != "untestable"
    assert "untested" not in (metrics["protocol"], metrics["new_people"])
    claims = pd.read_csv(finished / "metrics/claims.csv")
    assert claims["row"].tolist() == ["all"] * 4 + ["ife"] * 4 + ["shife"] * 4
    assert claims[["ours_paper", "ours_subject"]].notna().all(axis=None)
    assert claims["ours_paper"][0] == metrics["paper"]
    page = (finished / "plots/report.html").read_text(encoding="utf-8")
    assert "Neuropathy by LightGBM" in page and "ife minus all" in page


@pytest.mark.slow
def test_a_corrected_figure_reruns_no_training(finished, run_stages):
    before = {path: path.read_bytes() for path in (finished / "data/stamps").iterdir()}
    paper = finished / "papers/coppotelli.yaml"
    paper.write_text(paper.read_text().replace("0.93", "0.83"))
    run_stages(finished, last="stamp")
    changed = {path.name for path, stamp in before.items() if path.read_bytes() != stamp}
    assert changed == {"evaluate@coppotelli", "plot@coppotelli", "report"}
