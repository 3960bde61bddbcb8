import re

import pytest

from myoproof import InputError
from myoproof.core.params import Params, load_params, read_yaml, validate
from myoproof.workspace._borrowed_steps import name_borrowed_steps


@pytest.fixture
def with_studies(root):
    def load(**studies):
        params = read_yaml(root / "params.yaml")
        for name, study in studies.items():
            params["studies"][name] = {"dataset": "uci", "evaluate": {"model": name}} | study
            params["models"][name] = {"study": name, "classifier": "lda"}
        return validate(Params, params, "params.yaml").studies

    return load


def test_a_study_changes_single_values_of_a_chain_of_lenders_and_leaves_them_alone(with_studies):
    found = with_studies(
        last={"like": "first", "features": {"names": ["min", "max"]}},
        first={"like": "knee", "dwt": {"level": 2}},
    )
    last, knee = found["last"], found["knee"]
    assert (last.dwt.wavelet, last.dwt.level, knee.dwt.level) == ("haar", 2, 4)
    assert last.features == knee.features.model_copy(update={"names": ["min", "max"]})
    assert (last.preprocess, last.split) == (knee.preprocess, knee.split)


def test_null_skips_a_step_and_takes_a_borrowed_entry_away(with_studies):
    changes = {"dwt": None, "preprocess": {"select": None, "windows": None}}
    changes["split"] = {"protocols": {"paper_40": None}}
    mine = with_studies(mine={"like": "knee"} | changes)["mine"]
    assert (mine.dwt, mine.preprocess.windows, mine.preprocess.select) == (None, None, {})
    assert list(mine.split.protocols) == ["paper_80", "subject"]


@pytest.mark.parametrize(
    ("studies", "message"),
    [
        ({"a": {"like": "kne"}}, "studies.a.like: Unknown study 'kne'. Did you mean 'knee'"),
        ({"a": {"like": ["knee"]}}, "Unknown study"),
        ({"a": {"like": "b"}, "b": {"like": "a"}}, "a is like b is like a"),
        ({"a": {"like": "knee", "dwt": {"levl": 2}}}, "studies.a.dwt: Unknown setting 'levl'"),
    ],
)
def test_a_wrong_borrowing_is_named(with_studies, studies, message):
    with pytest.raises(InputError, match=message):
        with_studies(**studies)


BORROWERS = """\
  # Two studies that borrow.
  long:
    dataset: uci # needed
    like: knee  # the lender
    # A deeper transform.
    dwt: {level: 5}
    evaluate: {model: long}
  short: {like: activity, dataset: uci, relieff: null, evaluate: {model: short}} # in one line
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_naming_the_borrowed_steps_changes_no_setting_and_no_other_byte(root, tmp_path, line_end):
    models = "".join(f"  {n}: {{study: {n}, classifier: lda}}\n" for n in ("long", "short"))
    text = (root / "params.yaml").read_text(encoding="utf-8")
    text = text.replace("\nmodels:\n", f"\n{BORROWERS}models:\n{models}").replace("\n", line_end)
    (path := tmp_path / "params.yaml").write_bytes(text.encode())
    before = load_params(path)
    for _ in range(2):
        name_borrowed_steps(path)
    assert load_params(path) == before
    for name in ("long", "short"):
        assert read_yaml(path)["studies"][name].keys() >= set(
            type(before.studies[name]).model_fields
        ) - {"note"}
    added = rf"    \w+: same{line_end}|\w+: same, "
    assert re.sub(added, "", path.read_bytes().decode()) == text
