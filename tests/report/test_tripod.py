import pandas as pd

from myoproof.report._tripod_items import _ITEMS

LETTERS = {3: "abc", 5: "ab", 6: "abc", 8: "abc", 9: "abc", 12: "abcdefg", 18: "abcdef"}
LETTERS |= {20: "abc", 23: "ab", 27: "abc"}


def checklist(folder, study):
    table = pd.read_csv(folder / f"plots/tables/{study}_tripod.csv", dtype=str).fillna("")
    return table.set_index("item")


def test_every_item_of_the_published_checklist_is_listed_in_order():
    expected = [f"{n}{letter}" for n in range(1, 28) for letter in LETTERS.get(n, [""])]
    assert [item.number for item in _ITEMS] == expected and len(expected) == 52


def test_an_item_points_only_at_what_the_report_has(cohort, demo):
    with_curve, without = checklist(cohort, "cohort"), checklist(demo, "knee")
    page = (cohort / "plots/report.html").read_text(encoding="utf-8")
    titles = with_curve["in this report"].str.findall("“(.*?)”").sum()
    assert titles and all(f">{title}" in page or f'alt="{title}' in page for title in titles)
    assert (with_curve.loc["10", "state"], without.loc["10", "state"]) == ("in part", "to write")
    assert (cohort / with_curve.loc["22", "in this report"].split()[-1]).exists()
    assert "Going from 12 to" in page


def test_whatever_is_not_provided_says_what_to_write(demo):
    table = checklist(demo, "knee")
    assert ((table["state"] == "provided") == (table["you must write"] == "")).all()
    assert table.loc["17", "state"] == "to write" and {*table["data"]} == {"simulated"}
