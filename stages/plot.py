"""Draw a study's figures."""

from myoproof.core import paths
from myoproof.core.files import read_json
from myoproof.core.params import Params
from myoproof.core.store import Store
from myoproof.core.table import load_table
from myoproof.display.album import Album
from myoproof.display.held_out import calibration_note
from myoproof.evaluation.result_types import Ranking, Summary
from myoproof.replication.claims import claims
from myoproof.replication.readings_figures import draw_every_readings
from myoproof.replication.readings_grid import placed
from myoproof.report.figures import accuracy, scores, steps, values
from stages import run


def main(params: Params, name: str) -> None:
    study, files = params.studies[name], paths.of_study(name)
    summary: Summary = read_json(files.summary)
    ranked: Ranking = read_json(files.agreement)
    table, task = load_table(files.features), study.evaluate.task
    folders = paths.of_dataset(study.dataset).ingested, files.preprocessed, files.subbands
    published = list(claims(params, summary)) if summary["data"] == "real" else []

    album = Album(files.figures, summary["data"] == "simulated", calibration_note(summary))
    steps.draw_steps(album, study, steps.Stores(*map(Store, folders)))
    if not study.split._targets:  # These compare classes.
        values.draw_texture(album, study, table)
        weights = ranked["tasks"][task]["weight"] if study.relieff else []
        values.draw_few_columns(album, study, table, summary, weights)
        if study.features.each_feature or study.features.sets:
            accuracy.draw_by_feature(album, summary, published, list(study.features.sets))
        if study.features.each_channel:
            accuracy.draw_by_channel(album, summary, published)
    networks = [model.name for model in params.models_of(name).values() if model._has_network]
    scores.draw_scores(album, summary, ranked if study.relieff else None, networks)
    if name in params.readings:
        tried = placed(read_json(files.readings), study, params.readings[name])
        draw_every_readings(params, {name: tried})


if __name__ == "__main__":
    run(main, "studies")
