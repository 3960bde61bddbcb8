"""Score a study's predictions, judge a causal one as a controller, and answer for its paper."""

from myoproof.core import paths
from myoproof.core.confound import confounds_seen
from myoproof.core.files import read_json, write_json
from myoproof.core.params import Params
from myoproof.core.store import Store
from myoproof.core.table import ALL, load_table
from myoproof.evaluation._experiments.points import held_out_of
from myoproof.evaluation._experiments.stored_point import save_point
from myoproof.evaluation._experiments.tested_models import _save_tested, _tested_models
from myoproof.evaluation._plot_data import _write_learning, write_confusion, write_roc
from myoproof.evaluation.dvc_metrics import classifier_metrics, study_metrics
from myoproof.evaluation.folds import load_splits
from myoproof.evaluation.predictions import Case, Predictions, load_predictions
from myoproof.evaluation.result_types import Checks
from myoproof.evaluation.summary import summarise
from myoproof.replication._paired_rows import _leads, _misnamed
from myoproof.replication.claims import claims, is_testable, unanswered
from myoproof.replication.printed_features import printed_rows
from myoproof.replication.published import paper_of
from myoproof.replication.three_answers import three_answers
from stages import run


def main(params: Params, name: str) -> None:
    study, files, models = params.studies[name], paths.of_study(name), params.models_of(name)
    cases: dict[Case, Predictions] = {}
    checks = Checks(tuned={}, learning={})
    for key in models:  # The folder may still hold the predictions of a removed model.
        predicted, checked = load_predictions(files.predictions / f"{key}.npz")
        cases |= predicted
        checks["tuned"] |= checked.pop("tuned", {})
        checks["learning"] |= checked.pop("learning", {})
        checks |= checked
    table, splits = load_table(files.features, files.measured), load_splits(files.split)
    summary = summarise(name, study, models, splits, cases, checks, table)
    # Unless the study says otherwise, only files whose label changes over time are replayed. A
    # replay fits every fold again, which a network cannot afford.
    is_cut = not study.split._targets and any(source.stretch for source in table.sources)
    changes = is_cut and not splits.designs[study.evaluate.task].label_is_personal
    model, asked = models[study.evaluate.model], study.evaluate.control
    if (changes and not model._has_network) if asked is None else asked:
        from myoproof.inference.replay import add_replay  # Slow to import.

        store = Store(paths.of_dataset(study.dataset).ingested)
        add_replay(summary, store, table, splits, study, model)
    if paper := paper_of(params, name):
        findings = read_json(paths.of_dataset(study.dataset).audit)["findings"]
        confounds = confounds_seen(findings, study.preprocess.channels)
        if answers := three_answers(params, summary, read_json(files.readings), confounds):
            summary["answers"] = answers
        if is_testable(params, summary):
            summary["printed"] = list(printed_rows(paper, table))
        for notice in unanswered(params, summary):
            print(notice)
        if paper.order:
            claimed = list(claims(params, summary))
            for notice in _misnamed(claimed, paper.order):
                print(notice)
            if leads := list(_leads(claimed, paper.order, study, splits, cases)):
                summary["leads"] = leads

    write_json(files.summary, summary)
    write_json(
        paths.METRICS / f"{name}.json", {**study_metrics(summary), **summary.get("answers", {})}
    )
    for key, each in models.items():
        figures = classifier_metrics(summary, each.name)
        write_json(paths.METRICS / "models" / name / f"{key}.json", figures)
    write_roc(summary, paths.PLOTS / "roc" / f"{name}.csv")
    write_confusion(summary, paths.PLOTS / "confusion" / f"{name}.csv")
    _write_learning(summary, paths.PLOTS / "learning" / f"{name}.csv")
    names = [model.name for model in models.values()]
    _save_tested(files._tested, list(_tested_models(name, study, names, splits, cases, table)))
    headline = study.evaluate.task, ALL, study.features.title, summary["headline"]["classifier"]
    leading = cases[Case(*headline, study.split.lead_protocol)]
    save_point(params, name, held_out_of(leading, splits, study))


if __name__ == "__main__":
    run(main, "studies")
