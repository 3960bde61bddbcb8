"""The figures that need nothing but a study's scores."""

from collections.abc import Collection

from myoproof.display.album import Album
from myoproof.evaluation.result_types import Ranking, Summary
from myoproof.report.figures import (
    _learning_figures,
    accuracy,
    error_figures,
    number_figures,
    people_figures,
    ranking_figures,
    rejection_figure,
    reliability_figure,
)


def draw_scores(
    album: Album, summary: Summary, ranked: Ranking | None = None, networks: Collection[str] = ()
) -> None:
    """`networks` names the classifiers that are, or hold, one."""
    if "numbers" in summary:
        number_figures._draw_numbers(album, summary)
        if ranked:
            ranking_figures.draw_relieff(album, ranked, summary["headline"]["task"], "RReliefF")
    else:
        _draw_classes(album, summary, ranked, networks)
    _learning_figures._draw_adaptation(album, summary)
    _learning_figures._draw_learning(album, summary)
    _learning_figures._draw_people_curve(album, summary)


def _draw_classes(
    album: Album, summary: Summary, ranked: Ranking | None, networks: Collection[str]
) -> None:
    accuracy.draw_repeats(album, summary)
    people_figures.draw_by_person(album, summary)
    error_figures.draw_confusions(album, summary)
    rejection_figure._draw_rejection(album, summary)
    error_figures.draw_roc(album, summary, networks)
    reliability_figure.draw_reliability(album, summary)
    error_figures.draw_permutations(album, summary)
    if ranked:
        ranking_figures.draw_relieff(album, ranked, summary["headline"]["task"])
    ranking_figures.draw_importance(album, summary)
