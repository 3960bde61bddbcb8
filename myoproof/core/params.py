"""The whole of params.yaml: its blocks, how they refer to each other, and how it is read."""

import math
import reprlib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from myoproof.core._bounded_yaml import parsed
from myoproof.core.borrowing import written_out
from myoproof.core.classifier_settings import (
    _NETWORK,
    Choice,
    _check_kind,
    _holds_network,
    check_settings,
    import_paths,
)
from myoproof.core.errors import PROBLEMS_SHOWN, InputError, unknown
from myoproof.core.quantity import _matching_any
from myoproof.core.settings import Block, Name, Seed, Study, Words
from myoproof.core.user_code import is_import_path

AnyBlock = TypeVar("AnyBlock", bound=Block)
Choices = Annotated[list[Any], Field(min_length=1)]
MOST_CANDIDATES = 200
_MOST_POINTS = 2000
_BRIEF = reprlib.Repr()
_BRIEF.maxlevel, _BRIEF.maxstring, _BRIEF.maxother = 2, 100, 100
RAW = "raw"
"""The feature that is the samples themselves."""


class Simulation(Block):
    people: Annotated[int, Field(ge=2)] = 10
    effect: float = 1.0
    seed: Seed = 0


class SimulatedSession(Simulation):
    rest_s: NonNegativeFloat = 5
    hold_s: PositiveFloat = 60
    rate_hz: PositiveInt = 1000


class Fetch(Block):
    source: Literal["uci", "emglab", "algiers", "gestures", "ninapro"]
    people: Annotated[int, Field(ge=2)] | None = None
    simulate: Simulation | None = None


class Record(Block):
    folder: str
    simulate: SimulatedSession = SimulatedSession()


class Gather(Block):
    manifest: str
    thresholds: list[float] = []


class Join(Block):
    first: Name
    second: Name
    labels: dict[str, str] = {}


class Dataset(Block):
    layout: Literal["uci", "emglab", "algiers", "gestures", "ninapro", "manifest", "joined"]
    labels: Words | Annotated[list[str], Field(max_length=0)]


class Classifier(Choice):
    scale: bool = True
    seed: Seed = 0
    tune: dict[str, Choices] = {}
    adjust: Words | None = None
    takes: Literal["rows", "windows"] = "rows"

    @field_validator("tune", "vary", check_fields=False)
    @classmethod
    def _each_allowed(cls, values_of: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        count = math.prod(map(len, values_of.values()))
        if info.field_name == "tune" and count > MOST_CANDIDATES:
            raise ValueError(f"That makes {count:,} combinations; the limit is {MOST_CANDIDATES}.")
        if {"classifier", "settings"} <= info.data.keys():
            for setting, values in values_of.items():
                for value in values:
                    check_settings(
                        info.data["classifier"], info.data["settings"] | {setting: value}
                    )
        return values_of

    @model_validator(mode="after")
    def _ours_take_rows(self) -> Self:
        can = is_import_path(self.classifier) or self.classifier == _NETWORK
        if self.takes == "windows" and not can:
            raise ValueError(
                f"`takes: windows` is for an import path or a network; {self.classifier} takes "
                "rows."
            )
        return self

    @property
    def _has_network(self) -> bool:
        """Whether it is a network or holds one, so that its fits are slow and must be few."""
        return _holds_network({"classifier": self.classifier, "settings": self.settings})

    def candidates(self) -> list[Self]:
        """One classifier for each combination of the values in `tune`, which tunes no more."""
        return [
            self.model_copy(
                update={
                    "settings": self.settings | dict(zip(self.tune, values, strict=True)),
                    "tune": {},
                }
            )
            for values in product(*self.tune.values())
        ]


def _tests_forward(study: Study, model: Classifier) -> bool:
    """Whether this model, as the study's headline, gets the forward permutation test."""
    chosen = study.evaluate.chance_test
    return chosen == "forward" if chosen else model._has_network


class Model(Classifier):
    study: Name
    title: Name | None = None
    vary: dict[str, Choices] = {}
    whole_only: bool = False

    @property
    def name(self) -> str:
        """What the `classifier` column of the results calls this model."""
        return self.title or self.classifier.split(".")[-1]

    def variants(self) -> Iterator[tuple[str, Classifier]]:
        """One classifier for each value in `vary`, with the name that it has in the results."""
        for setting, values in self.vary.items():
            for value in values:
                tune = {name: each for name, each in self.tune.items() if name != setting}
                changed = {"settings": self.settings | {setting: value}, "tune": tune}
                yield f"{self.name}_{setting}_{value}", self.model_copy(update=changed)


class Evidence(Block):
    """The figures of one of a paper's tables that choose among the readings."""

    table: str
    rows: Words
    columns: Words = ["accuracy"]


class Readings(Classifier):
    dataset: Name
    grid: Annotated[dict[str, Choices], Field(min_length=1)]
    choose_on: Evidence | None = None
    named: dict[str, dict[str, Any]] = {}
    controls: dict[str, dict[str, Any]] = {}
    chosen_by: str = ""
    tested_by: str = ""
    blind: bool = True
    protocol_assumes: str = ""


class Sweep(Block):
    grid: Annotated[dict[str, Choices], Field(min_length=1)]

    @field_validator("grid")
    @classmethod
    def _few_enough(cls, grid: dict[str, list[Any]]) -> dict[str, list[Any]]:
        if (count := math.prod(map(len, grid.values()))) > _MOST_POINTS:
            raise ValueError(f"That makes {count:,} points; the limit is {_MOST_POINTS:,}.")
        return grid


class Params(Block):
    fetch: dict[Name, Fetch] = {}
    record: dict[Name, Record] = {}
    gather: dict[Name, Gather] = {}
    join: dict[Name, Join] = {}
    datasets: dict[Name, Dataset]
    studies: dict[Name, Study]
    models: dict[Name, Model]
    readings: dict[Name, Readings] = {}
    sweeps: dict[Name, Sweep] = {}

    @model_validator(mode="before")
    @classmethod
    def _with_what_is_borrowed(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("studies"), dict):
            return given | {"studies": written_out(given["studies"])}
        return given

    def models_of(self, study: str) -> dict[str, Model]:
        return {name: model for name, model in self.models.items() if model.study == study}

    def _of_study(self, name: str) -> dict[str, Any]:
        """Every setting behind a study's results, laid out as in params.yaml."""
        study = self.studies[name]
        join = self.join.get(study.dataset)
        sources = {study.dataset, *((join.first, join.second) if join else ())}
        kept: dict[str, Any] = dict.fromkeys(("fetch", "record", "gather", "join"), sources)
        kept |= {"studies": {name}, "models": set(self.models_of(name))}
        return self.model_dump(mode="json", include=kept)

    def _needs_labels(self, dataset: str) -> bool:
        """False where every study of the data set, or of a join of it, predicts numbers."""
        names = {dataset, *(n for n, j in self.join.items() if dataset in (j.first, j.second))}
        studies = [each for each in self.studies.values() if each.dataset in names]
        return not (studies and all(each.split._targets for each in studies))

    def layout_of(self, study: Study) -> str:
        """That of the files that the study's models learn from."""
        if (join := self.join.get(study.dataset)) is None:
            return self.datasets[study.dataset].layout
        tested = {protocol.dataset for protocol in study.split.protocols.values()}
        return self.datasets[join.second if join.first in tested else join.first].layout

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        read = [*self.fetch, *self.record, *self.gather]
        for name in self.datasets:
            _refer(f"datasets.{name}", "source", name, [*read, *self.join])
            if (self.datasets[name].layout == "joined") != (name in self.join):
                raise ValueError(f"datasets.{name}: `layout: joined` goes with an entry of `join`.")
        for name, join in self.join.items():
            parts = [each for each in self.datasets if each in read]
            _refer(f"join.{name}.first", "data set", join.first, parts)
            parts.remove(join.first)
            _refer(f"join.{name}.second", "data set", join.second, parts)
        for name, model in self.models.items():
            _refer(f"models.{name}.study", "study", model.study, self.studies)
            of_study = self.studies[model.study]
            try:
                for each in (*model.candidates(), *dict(model.variants()).values()):
                    _check_kind(each.classifier, each.settings, bool(of_study.split._targets))
            except ValueError as error:
                raise ValueError(f"models.{name}: {error}") from None
            for both in sorted({*(model.adjust or ())} & {*(of_study.features.covariates or ())}):
                raise ValueError(
                    f"models.{name}: `adjust` would take {both} out of the features, and "
                    "features.covariates puts it in. Keep one of them."
                )
            if model.takes == "windows" and (of_study.features.names != [RAW] or of_study.dwt):
                raise ValueError(
                    f"models.{name}: `takes: windows` needs a study with `dwt: null` and "
                    f"`features: {{names: [{RAW}]}}`."
                )
        for name, study in self.studies.items():
            models = self.models_of(name)
            _refer(f"studies.{name}.dataset", "data set", study.dataset, self.datasets)
            _refer(f"studies.{name}.evaluate.model", "model", study.evaluate.model, models)
            _refuse_the_answer_as_a_feature(name, study)
            if len({model.name for model in models.values()}) < len(models):
                raise ValueError(
                    f"models: two models of {name} have the same classifier. Give one a `title`."
                )
        for name, readings in self.readings.items():
            _refer(f"readings.{name}", "study", name, self.studies)
            dataset = self.studies[name].dataset
            split = self.studies[name].split
            unusable = split.own_protocol, split.elsewhere, split._fixed, split._targets
            if self.studies[name].calibration or split._adapted or any(unusable):
                raise ValueError(
                    f"readings.{name}: a paper's variants cannot use a `target`, per-person "
                    "normalisation, or `by: within`, `group`, `dataset`, `fixed` or `adapted`. "
                    "Give those a study of their own."
                )
            _refer(f"readings.{name}.dataset", "data set", readings.dataset, [dataset])
        for name in self.sweeps:
            _refer(f"sweeps.{name}", "study", name, self.studies)
        return self


def foreign_parts(study: Study | None, classifier: Classifier | None = None) -> list[str]:
    """The import paths among the study's features, and in the classifier and its settings."""
    features = filter(is_import_path, study.features.names if study else ())
    return list(dict.fromkeys([*features, *import_paths(classifier and classifier.model_dump())]))


def _refuse_the_answer_as_a_feature(name: str, study: Study) -> None:
    given = study.features.covariates or []
    labels = [task.label for task in study.split.tasks.values() if task.label in given]
    for column in (*labels, *_matching_any(study.split._targets, given)):
        raise ValueError(
            f"studies.{name}.features.covariates: {column} is what a task predicts. Remove it."
        )


def _refer(place: str, what: str, name: str, known: Any) -> None:
    if name not in known:
        raise ValueError(f"{place}: {unknown(what, name, known)}")


def read_yaml(path: Path) -> Any:
    return parsed(path.read_bytes(), path)


def validate(block: type[AnyBlock], given: Any, origin: object) -> AnyBlock:
    """`given` as a `block`, or one message with the place and the cause of every problem."""
    try:
        return block.model_validate(given)
    except ValidationError as failure:
        problems = []
        for error in failure.errors()[:PROBLEMS_SHOWN]:
            place = ".".join(map(str, error["loc"]))
            if error["type"] == "value_error":
                cause = str(error["ctx"]["error"])
            elif error["type"] == "missing":
                cause = error["msg"]
            else:
                cause = f"{error['msg']}, not {_BRIEF.repr(error['input'])}."
            problems.append(f"{place}: {cause}" if place else cause)
        if (more := failure.error_count() - PROBLEMS_SHOWN) > 0:
            problems.append(f"... and {more:,} more.")
        raise InputError(f"{origin}: " + "\n  ".join(problems)) from None


def load_params(path: Path = Path("params.yaml")) -> Params:
    return validate(Params, read_yaml(path), path)
