"""Write one model's out-of-fold predictions, and fit it on everyone for `myoproof predict`."""

from dataclasses import replace
from pathlib import Path

from myoproof.core import paths
from myoproof.core.files import read_arrays
from myoproof.core.params import Params, foreign_parts
from myoproof.core.table import ALL, load_table
from myoproof.evaluation._workload import workload
from myoproof.evaluation.assessment import assess
from myoproof.evaluation.fitting import Fitted
from myoproof.evaluation.folds import load_splits
from myoproof.evaluation.predictions import Case, save_predictions
from myoproof.inference.final_model import final_model
from myoproof.inference.model_file import save_model
from myoproof.inference.packed_code import packed
from stages import run


def main(params: Params, name: str) -> None:
    model = params.models[name]
    study, files = params.studies[model.study], paths.of_study(model.study)
    table, splits = load_table(files.features, files.measured), load_splits(files.split)
    _, weights = read_arrays(files.weights)

    is_headline, task = study.evaluate.model == name, study.evaluate.task
    print(workload(table, splits, study, model, is_headline), flush=True)
    cases, checks, elsewhere = assess(table, splits, weights, study, model, is_headline)
    held_out = cases[Case(task, ALL, study.features.title, model.name, study.split.lead_protocol)]
    known = params.layout_of(study), checks.get("conclusion"), elsewhere
    fits: list[Fitted] = []
    final = final_model(table, splits.designs[task], held_out, study, model, *known, fits.append)
    if curve := fits[0]._learning_curve:
        checks["learning"] = {model.name: curve}
    if final.card.tuned:
        checks["tuned"] = {model.name: final.card.tuned}

    save_predictions(files.predictions / f"{name}.npz", cases, checks)
    own_files = packed(foreign_parts(study, model), Path())
    save_model(paths.MODELS / name, replace(final, own_files=own_files))


if __name__ == "__main__":
    run(main, "models")
