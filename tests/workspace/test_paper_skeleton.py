"""`myoproof init --paper`. tests/replication/test_ranked_rows.py runs one to its answers."""

import pytest

from myoproof.cli import main
from myoproof.core.params import load_params
from myoproof.replication.published import paper_of


def test_a_skeleton_on_a_public_set_has_its_emg_channels_and_can_test_its_paper(
    tmp_path, monkeypatch
):
    main(["init", str(tmp_path), "--paper", "smith", "--dataset", "uci"])
    monkeypatch.chdir(tmp_path)
    params = load_params()
    assert params.studies["smith"].preprocess.channels == ["RF", "BF", "VM", "ST"]
    assert paper_of(params, "smith").dataset == params.fetch["uci"].source
    assert "# the paper's split" in (tmp_path / "params.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--paper smith", "needs the paper's data"),
        ("--paper smith --example algiers", "needs the paper's data"),
        ("--dataset uci", "Add --paper NAME"),
        ("--paper smith --dataset algier", "Did you mean 'algiers'"),
        ("--paper ../smith --dataset uci", "Give a name such as"),
        ("--paper null --dataset uci", "Give a name such as"),
        ("--paper smith --manifest m.csv --preset knee", "Leave out --preset"),
    ],
)
def test_a_skeleton_that_cannot_be_laid_out_is_refused(tmp_path, words, message):
    with pytest.raises(SystemExit, match=message):
        main(["init", str(tmp_path / "w"), *words.split()])
    assert not (tmp_path / "w").exists()


def test_a_missing_package_is_named_by_the_first_stage(tmp_path, run_stages, capsys):
    main(["init", str(tmp_path), "--example", "algiers"])
    params = tmp_path / "params.yaml"
    params.write_text(params.read_text("utf-8").replace("lightgbm.", "no_such_gbm."), "utf-8")
    run_stages(tmp_path, last="stamp")
    assert "`pip install no_such_gbm`" in capsys.readouterr().out
