import contextlib
import csv
import html
import re
import shutil

import pytest

from myoproof.core.files import read_json, write_json
from myoproof.core.params import load_params, read_yaml
from myoproof.workspace.create import write_params
from stages import report

pytestmark = pytest.mark.slow


def run_report(folder):
    with contextlib.chdir(folder):
        report.main(load_params())


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def text_of(folder):
    page = (folder / "plots/report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def outputs(folder):
    paths = [
        *folder.glob("metrics/*.csv"),
        *folder.glob("plots/*.*"),
        *folder.glob("plots/tables/*"),
    ]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


@pytest.fixture
def as_if_real(demo, copy_for_report):
    """The demo's results without their mark, so that the claims are judged."""
    folder = copy_for_report(demo)
    for path in folder.glob("data/results/*/*.json"):
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace('"simulated"', '"real"'), encoding="utf-8")
    return folder


def test_the_metrics_have_the_columns_that_users_rely_on(demo):
    first_lines = {
        "results": "study,task,channels,features,classifier,protocol,level,metric,value,ci_low,"
        "ci_high,n,data",
        "claims": "study,table,row,column,published,ours_paper,ours_subject,verdict,"
        "margin,outcome,experiment,counted,role,blind,check,check_reason",
        "comparisons": "study,task,first,second,value,ci_low,ci_high,p_value,n,data,detectable,"
        "protocol,metric,level,people,windows,first_uses,second_uses",
    }
    for name, line in first_lines.items():
        assert (demo / f"metrics/{name}.csv").read_text().splitlines()[0] == line
    values = [row["value"] for row in rows_of(demo / "metrics/results.csv")]
    assert values
    assert all(re.fullmatch(r"[01]\.\d{4}", value) for value in values)


def test_the_same_results_give_the_same_bytes_in_another_folder(demo, copy_for_report):
    folder = copy_for_report(demo)
    run_report(folder)
    assert outputs(folder) == outputs(demo)


def test_simulated_data_tests_no_claim_and_is_marked_in_every_table(demo):
    assert {row["verdict"] for row in rows_of(demo / "metrics/claims.csv")} == {"untestable"}
    assert "No paper's headline can be tested" in text_of(demo)
    for path in demo.glob("plots/tables/*.csv"):
        assert {row["data"] for row in rows_of(path)} - {"published"} == {"simulated"}
        assert "Simulated data." in path.with_suffix(".tex").read_text(encoding="utf-8")


def test_a_papers_table_has_ours_under_each_published_row(demo):
    published, by_paper, new = rows_of(demo / "plots/tables/knee_table_1.csv")[-3:]
    assert list(published.values())[:8] == [
        *("hybrid", "published", "92", "97.43", "86.57", "0.899", "0.977", "0.08")
    ]
    results = {
        (row["protocol"], row["metric"]): float(row["value"])
        for row in rows_of(demo / "metrics/results.csv")
        if (row["study"], row["features"], row["level"]) == ("knee", "hybrid", "recording")
    }
    for row, protocol in ((by_paper, "paper_40"), (new, "subject")):
        assert float(row["accuracy"]) / 100 == pytest.approx(
            results[protocol, "accuracy"], abs=6e-4
        )
        assert float(row["recall"]) == pytest.approx(results[protocol, "recall"], abs=6e-4)


def test_the_heading_counts_the_confirmed_papers_and_the_tally_counts_experiments(as_if_real):
    for name, obtained, protocol, new_people in (
        ("knee", "reconstructed", "measures", "not_shown"),
        ("needle", "none", "measures", "confounded"),
    ):
        path = as_if_real / f"data/results/studies/{name}.json"
        answers = {"obtained": obtained, "protocol": protocol, "new_people": new_people}
        write_json(path, read_json(path) | {"answers": answers | {"explanation": "age"}})
    run_report(as_if_real)
    text = text_of(as_if_real)
    assert "None of the 2 papers that can be tested has its published accuracy confirmed" in text
    assert "but differences in age could explain that" in text
    rows = rows_of(as_if_real / "metrics/claims.csv")
    knee = [r["outcome"] for r in rows if (r["study"], r["column"]) == ("knee", "accuracy")]
    counts = [knee.count(each) for each in ("matches", "better", "worse")]
    assert sum(counts) == 14
    assert "Knee abnormality {} {} {} 0".format(*counts) in text


def test_the_page_says_whether_any_reading_reaches_the_claim(as_if_real):
    path = as_if_real / "data/results/readings/knee.json"
    tried = read_json(path)
    for reading in tried["readings"]:
        scores = {(None, 1): 0.8, (None, 3): 0.9, (50, 1): 0.6, (50, 3): 0.95}
        reading["accuracy"] = {"paper_80": scores[*reading["choices"].values()], "subject": 0.5}
    write_json(path, tried)
    path = as_if_real / "data/results/studies/knee.json"
    write_json(path, read_json(path) | {"noise": []})
    run_report(as_if_real)
    text = text_of(as_if_real)
    assert "60.0% to 95.0%, with 1 at or above the published 93.5%, and 1 more within 5" in text
    assert "preprocess.equalise_hz = 50, takes our 80.0% to 60.0%" in text
    assert "none: our variant 80.0 50.0 preprocess.equalise_hz = 50 60.0 50.0" in text


def test_a_confound_stands_beside_only_the_studies_that_use_its_channel(as_if_real):
    path = as_if_real / "data/results/audit/uci.json"
    finding = {"kind": "confound", "recordings": [], "message": "Telltale.", "channel": "angle"}
    write_json(path, read_json(path) | {"findings": [finding]})
    run_report(as_if_real)
    sections = (as_if_real / "plots/report.html").read_text(encoding="utf-8").split("<section ")
    holders = [section.split('"')[1] for section in sections if "Telltale." in section]
    assert holders == ["study-knee", "audit-uci"]


def test_the_needle_tables_list_five_recordings_of_each_class(demo):
    rows = rows_of(demo / "plots/tables/needle_features.csv")
    assert [row["class"] for row in rows] == ["control"] * 5 + ["myopathy"] * 5
    lengths = [float(row["iemg A1"]) / float(row["mav A1"]) for row in rows]
    assert lengths == pytest.approx([lengths[0]] * 10, rel=1e-3)


def test_a_cohort_whose_site_is_its_label_opens_as_confounded(cohort):
    heading = (
        r"myoproof: [\d.]+% accuracy on new people, where chance is 16.7%. "
        r"The result is better than chance, but site could explain that"
    )
    assert re.match(heading, text_of(cohort))
    opening = text_of(cohort).partition("In detail")[0]
    assert re.search(r"Result .*95% interval.* Chance .* What could explain it", opening)
    assert re.search(r"What to do next .* so that the classes are alike in site", opening)
    assert read_json(cohort / "metrics/cohort.json")["confounds"] == "site"
    assert "not a diagnostic device" in text_of(cohort)
    assert rows_of(cohort / "metrics/claims.csv") == []


def test_a_removed_model_and_a_removed_study_leave_no_trace(cohort, copy_for_report, capsys):
    folder = copy_for_report(cohort)
    params = read_yaml(folder / "params.yaml")
    del params["models"]["knn"]
    write_params(folder / "params.yaml", params)
    shutil.copytree(cohort / "plots/tables", folder / "plots/tables")
    (folder / "data/results/studies/gone.json").write_text("not even JSON")
    assert rows_of(cohort / "metrics/comparisons.csv")
    run_report(folder)
    assert {row["classifier"] for row in rows_of(folder / "metrics/results.csv")} == {"lda"}
    assert rows_of(folder / "metrics/comparisons.csv") == []
    assert not (folder / "plots/tables/cohort_comparisons.csv").exists()
    assert "`dvc repro -sf evaluate@cohort`" in capsys.readouterr().out


def test_thousands_of_findings_and_warnings_keep_the_page_short(cohort, copy_for_report):
    folder = copy_for_report(cohort)
    path, names = folder / "data/results/audit/cohort.json", [f"r{n}.csv" for n in range(2000)]
    audit = read_json(path)
    audit["warnings"] = {name: [f"Line {7 * at} is damaged."] for at, name in enumerate(names)}
    audit["findings"] += [{"kind": "gap", "recordings": [n] * 50, "message": n} for n in names]
    write_json(path, audit)
    run_report(folder)
    assert text_of(folder).count("is damaged") == 1
    assert "Alike in 2,000 recordings" in text_of(folder)
    assert len(text_of(folder)) < len(text_of(cohort)) + 3000


def test_the_page_uses_the_fields_words(demo, cohort):
    ours = r"\b(a fact|held fixed|readings? of|own models?|set aside|calibrated to|new place)\b"
    for folder in (demo, cohort):
        # The page ends with params.yaml, and quotes its notes.
        page = text_of(folder).partition("What made this report")[0]
        assert re.findall(ours, page, re.I) == []


def test_a_column_keeps_its_released_name_in_csv_alone(cohort):
    tables = cohort / "plots/tables"
    assert "fact" in rows_of(tables / "cohort_participants.csv")[0]
    assert "\ncovariate & " in (tables / "cohort_participants.tex").read_text(encoding="utf-8")


def test_a_subgroup_of_one_person_is_left_out(cohort, copy_for_report):
    folder = copy_for_report(cohort)
    path = folder / "data/results/studies/cohort.json"
    summary = read_json(path)
    like = summary["subgroups"][0]
    sizes = [("age", "young", 5), ("age", "old", 2), ("age", "lone", 1)]
    sizes += [("hum", "0 uV", 7), ("hum", "3 uV", 1)]
    subgroups = [like | {"fact": fact, "group": group, "people": n} for fact, group, n in sizes]
    for given, kept in ((subgroups, ["young", "old"]), (subgroups[2:], [])):
        write_json(path, summary | {"subgroups": given})
        run_report(folder)
        table = rows_of(folder / "plots/tables/cohort_subgroups.csv")
        assert [row["subgroup"] for row in table] == kept


def test_odd_labels_stay_text_in_the_exported_tables(cohort):
    labels = {row["class"] for row in rows_of(cohort / "plots/tables/cohort_features.csv")}
    assert {"<b>x", "'=1+1", "健康"} <= labels
    latex = (cohort / "plots/tables/cohort_features.tex").read_text(encoding="utf-8")
    for escaped in (r"\textless{}b\textgreater{}x &", "=1+1 &", r"\$x\$ &", r"\_x &", r"100\% &"):
        assert escaped in latex
