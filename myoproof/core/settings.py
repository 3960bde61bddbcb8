"""The settings of one study, step by step. docs/params.md explains each."""

from typing import Annotated, Any, Literal, Self

import pywt
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from myoproof.core._spelling import key_of
from myoproof.core.errors import unknown

SUBJECT = "subject"
"""The name of the protocol that holds out whole people."""
OWN = "own"
"""The usual name of the protocol that tests each person's own model."""
_ADAPTED = "adapted"
"""The name of the protocol that fine-tunes on a tested person, so that every result says so."""
SESSION = "session"
SITE = "site"
"""The usual name of the protocol that holds out a whole site, and of the column that it uses."""
DATASET = "dataset"
"""The column that says which data set a recording is from."""
_MOST_VOTES = 1000

# A name becomes part of a path and of a command.
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]
Share = Annotated[float, Field(ge=0, lt=1)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]
Words = Annotated[
    list[str],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    Field(min_length=1),
]
Level = Literal["window", "recording", "subject"]
Calibration = Literal["reference", "standardised", "by_place"]
ConclusionName = Literal["holds", "confounded", "not_shown", "too_few_people", "untested"]


class Block(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, given: Any) -> Any:
        for name in given if isinstance(given, dict) else ():
            if name not in cls.model_fields:
                raise ValueError(unknown("setting", name, cls.model_fields))
        return given


class Band(Block):
    low_hz: PositiveFloat
    high_hz: PositiveFloat
    design: Literal["butterworth", "fir"] = "butterworth"
    order: Annotated[int, Field(ge=1, le=65536)] = 4
    assumed_rate_hz: PositiveFloat | None = None
    causal: bool = False
    settled: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise ValueError("low_hz must be below high_hz.")
        if self.settled and not self.causal:
            raise ValueError("settled is for a causal filter. Remove it, or set `causal: true`.")
        if self.design == "fir" and self.order % 2:
            raise ValueError("The order of a fir filter must be even, so that it adds no delay.")
        if self.design == "butterworth" and self.order > 16:
            raise ValueError("The order of a butterworth filter must be 16 or less.")
        return self


class Envelope(Block):
    """The defaults stand for a Muscle Sensor V3."""

    high_pass_hz: PositiveFloat = 106
    smoothing_hz: PositiveFloat = 2


class Windows(Block):
    length_s: PositiveFloat
    overlap: Share = 0
    around_peaks: bool | Literal["highest"] = False


class Copies(Block):
    count: Annotated[int, Field(ge=0, le=100)]
    noise: PositiveFloat
    seed: Seed = 0


class Preprocess(Block):
    select: dict[str, Words] = {}
    channels: Words | None = None
    unit: Literal["V", "mV", "uV"] | None = None
    rate_hz: PositiveFloat | None = None
    hold_only: bool = False
    skip_s: NonNegativeFloat = 0
    first_s: PositiveFloat | None = None
    min_s: PositiveFloat | None = None
    max_gap: Share = 0.05
    envelope: Envelope | None = None
    equalise_hz: PositiveFloat | None = None
    hum_hz: PositiveFloat | None = None
    notch_hz: PositiveFloat | None = None
    band: Band | None = None
    normalise: bool | Literal["maximum"] = False
    percent_of_reference: bool = False
    windows: Windows | None = None
    copies: Copies | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.percent_of_reference and self.normalise:
            raise ValueError("normalise would undo percent_of_reference. Keep one of them.")
        if self.hum_hz and self.hum_hz == self.notch_hz:
            raise ValueError("hum_hz and notch_hz remove the same hum. Keep one of them.")
        return self


class Dwt(Block):
    wavelet: str
    level: PositiveInt
    keep: Literal["all", "approximation", "detail"] = "all"

    @field_validator("wavelet")
    @classmethod
    def _known(cls, wavelet: str) -> str:
        if wavelet not in pywt.wavelist(kind="discrete"):
            raise ValueError(unknown("wavelet", wavelet, pywt.wavelist(kind="discrete")))
        return wavelet


class Features(Block):
    names: Words
    title: Name = "all"
    options: dict[str, Any] = {}
    average_windows: bool = False
    each_feature: bool = False
    each_channel: bool = False
    with_neighbours: bool = False
    before_dwt: list[str] = []
    standardise_by: Words | None = None
    covariates: Words | None = None
    """Columns of the manifest that the models get beside the signal's features."""
    sets: dict[Name, Words] = {}
    """Named parts of the features and covariates, on which every model also runs."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.covariates and "raw" in self.names:
            raise ValueError("covariates cannot join the samples of `raw`. Remove one of them.")
        if self.title in self.sets:
            raise ValueError(f"sets: {self.title} is the title of all the features. Rename it.")
        return self

    @field_validator("standardise_by")
    @classmethod
    def _names_people_or_places(cls, columns: list[str] | None) -> list[str] | None:
        if columns and not {SUBJECT, SITE, DATASET} & {*columns}:
            raise ValueError(
                f"Add {SUBJECT}, so that nobody's features scale another person's. Only a whole "
                f"{SITE} or {DATASET} may be standardised together."
            )
        return columns


class Task(Block):
    label: str = "label"
    select: dict[str, Words] = {}
    positive: str | None = None
    relabel: dict[str, str] = {}
    target: Words | None = None
    ahead_s: NonNegativeFloat = 0
    turn_positive: bool = False
    unit: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        of_classes, of_numbers = (
            ("label", "positive", "relabel"),
            ("ahead_s", "turn_positive", "unit"),
        )
        for name in of_classes if self.target else of_numbers:
            if getattr(self, name) != type(self).model_fields[name].default:
                wanted = "classes, and `target` for numbers" if self.target else "a `target`"
                raise ValueError(f"{name} is for {wanted}. Remove it.")
        return self


class Protocol(Block):
    by: Literal["holdout", "kfold", "people", "within", "group", "dataset", "fixed", "adapted"]
    train: PositiveFloat | Words = 0.8
    validation: Share = 0
    repeats: PositiveInt = 1
    draw: dict[str, PositiveInt] | None = None
    stratify: str | None = None
    """A covariate whose values, within each class, are shared evenly among the parts."""
    folds: Annotated[int, Field(ge=2)] = 10
    leave_one_out_up_to: NonNegativeInt = 30
    column: str | None = None
    dataset: str | None = None
    test: Words | None = None
    within: bool = False
    repetitions: Annotated[
        list[Annotated[int, Field(ge=1, le=1000)]],
        BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
        Field(min_length=1, max_length=20),
    ] = [1]
    """How many of a tested person's repetitions a model learns. The first gives the result."""

    @model_validator(mode="before")
    @classmethod
    def _fixed_names_values(cls, given: Any) -> Any:
        """There, `train: 1` is a value of the column, and no count."""
        if not (isinstance(given, dict) and given.get("by") == "fixed"):
            return given
        if not all(given.get(name) not in (None, "") for name in ("column", "train", "test")):
            raise ValueError(
                "`by: fixed` needs a column, and its values to train and to test on, as in "
                "`column: session, train: [day1], test: [day2]`."
            )
        return given if isinstance(given["train"], list) else given | {"train": [given["train"]]}

    @model_validator(mode="after")
    def _check(self) -> Self:
        used = {
            "holdout": {"train", "validation", "repeats", "draw", "stratify"},
            "kfold": {"folds", "repeats", "stratify"},
            "people": {"folds", "validation", "leave_one_out_up_to", "stratify"},
            "within": {"column", "folds"},
            "group": {"column", "validation"},
            "dataset": {"dataset", "validation"},
            "fixed": {"column", "train", "test", "within"},
            "adapted": {"column", "folds", "repetitions"},
        }[self.by]
        for name, setting in type(self).model_fields.items():
            if name not in {"by", *used} and getattr(self, name) != setting.default:
                raise ValueError(f"{name} has no meaning with `by: {self.by}`.")
        if self.by == "group" and not self.column:
            raise ValueError("`by: group` needs the column to hold out, as in `column: site`.")
        if self.by == "dataset" and not self.dataset:
            raise ValueError("`by: dataset` needs the data set to test on, as `dataset: NAME`.")
        if self.repetitions != sorted(set(self.repetitions)):
            raise ValueError("List the repetitions in rising order, each once, as in [1, 2, 4].")
        if self.by == "fixed":
            if both := {*map(key_of, self._trained_on)} & {*map(key_of, self.test or ())}:
                raise ValueError(f"{min(both)!r} is under both train and test. Keep it in one.")
        elif self._trained_on or (self._size >= 1 and (self._size % 1 or self._size < 2)):
            raise ValueError("train must be a share below 1, or a whole number of samples.")
        if self.by == "holdout" and self._size < 1 <= self._size + self.validation:
            raise ValueError("train and validation leave nothing to test.")
        return self

    @property
    def _size(self) -> float:
        """`train`, where it is a share or a count."""
        return 0 if isinstance(self.train, list) else self.train

    @property
    def _trained_on(self) -> list[str]:
        """`train`, where it lists values of the column."""
        return self.train if isinstance(self.train, list) else []

    @property
    def _is_within_subject(self) -> bool:
        return self.by == "within" or self.within

    @property
    def _is_of_known_people(self) -> bool:
        """Whether it tests other recordings of people whom the model may have learnt from."""
        return self.by in ("within", "fixed", "adapted")

    @property
    def holds_out_people(self) -> bool:
        return self.by in ("people", "group", "dataset")


class Split(Block):
    tasks: Annotated[dict[Name, Task], Field(min_length=1)]
    protocols: dict[Name, Protocol] = {SUBJECT: Protocol(by="people")}
    seed: Seed = 0
    gap_s: NonNegativeFloat = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({task.target is None for task in self.tasks.values()}) > 1:
            raise ValueError("Give the tasks that have a `target` a study of their own.")
        if self.gap_s and not self._targets:
            raise ValueError("gap_s is for tasks with a `target`. Remove it.")
        for name, protocol in self.protocols.items() if self._targets else ():
            if protocol.validation or protocol.draw:
                raise ValueError(f"protocols.{name}: `validation` and `draw` are for classes.")
            if protocol.stratify:
                raise ValueError(f"protocols.{name}: `stratify` is for classes.")
        return self

    @field_validator("protocols")
    @classmethod
    def _subject_means_people(cls, protocols: dict[str, Protocol]) -> dict[str, Protocol]:
        kinds = {name: protocol.by for name, protocol in protocols.items()}
        if any(kind == "adapted" and name != _ADAPTED for name, kind in kinds.items()):
            raise ValueError(f"A protocol that is `by: adapted` must be named {_ADAPTED}.")
        if "adapted" in kinds.values() and SUBJECT not in kinds:
            raise ValueError(f"`by: adapted` starts from a model of other people. Add {SUBJECT}.")
        of_people = any(protocol.holds_out_people for protocol in protocols.values())
        within = any(protocol._is_within_subject for protocol in protocols.values())
        if SUBJECT not in kinds and within and not of_people:
            return protocols  # One person, or a few, can test only their own models.
        if [name for name, kind in kinds.items() if kind == "people"] != [SUBJECT]:
            raise ValueError(f"The protocol named {SUBJECT}, and no other, must be `by: people`.")
        return protocols

    @property
    def own_protocol(self) -> str | None:
        return next((name for name, p in self.protocols.items() if p._is_within_subject), None)

    @property
    def _targets(self) -> list[str]:
        """The names and patterns of every number that is predicted. Empty for classes."""
        return [name for task in self.tasks.values() for name in task.target or ()]

    @property
    def _fixed(self) -> list[str]:
        return [name for name, each in self.protocols.items() if each.by == "fixed"]

    @property
    def _adapted(self) -> Protocol | None:
        return next((each for each in self.protocols.values() if each.by == "adapted"), None)

    @property
    def elsewhere(self) -> list[str]:
        """The protocols that test at another site, or on another data set."""
        return [name for name, each in self.protocols.items() if each.by in ("group", "dataset")]

    @property
    def session_column(self) -> str:
        own = self.own_protocol
        return (own and self.protocols[own].column) or SESSION

    @property
    def lead_protocol(self) -> str:
        """The one that gives the headline: new people, wherever they are tested."""
        return SUBJECT if SUBJECT in self.protocols else str(self.own_protocol)


class Relieff(Block):
    neighbors: PositiveInt = 10
    keep: PositiveInt = 10
    max_rows: Annotated[int, Field(ge=100)] | None = None


class Control(Block):
    """How a stream makes decisions from the model's answers."""

    votes: Annotated[int, Field(ge=1, le=_MOST_VOTES)] = 1
    unsure_below: Annotated[float, Field(ge=0, le=1)] | None = None
    familiar_share: Annotated[float, Field(ge=0.5, le=1)] | None = 0.98
    rest: str | None = None


class Evaluate(Block):
    """Which of a study's many figures is its headline."""

    model: Name
    task: Name
    level: Level = "recording"
    paper: Name | None = None
    paper_protocol: Name | None = None
    permutations: NonNegativeInt = 99
    permutation_folds: dict[Name, Annotated[int, Field(ge=2)]] = {}
    chance_test: Literal["refit", "forward"] | None = None
    """With None, a network gets the forward test, which needs no fit for a shuffle."""
    confound_permutations: Annotated[int, Field(ge=19)] = 99
    not_confounds: Words | None = None
    set_aside: dict[str, Words] = {}
    stop_when_settled: bool = False
    learning_curve: bool | Annotated[list[PositiveInt], Field(min_length=1)] = False
    """The numbers of training people at which the result is found again. True chooses some."""
    useful_above: float | None = None
    useful_below: PositiveFloat | None = None
    control: Control | bool | None = None
    """Whether the pipeline replays the recordings. With None, it does if that makes sense."""

    @property
    def _control(self) -> Control:
        return self.control if isinstance(self.control, Control) else Control()

    @field_validator("useful_above")
    @classmethod
    def _is_a_share(cls, accuracy: float | None) -> float | None:
        if accuracy is not None and not 0 < accuracy < 1:
            raise ValueError("Give an accuracy between 0 and 1, such as 0.8 for 80%.")
        return accuracy


def _selects_one_person(preprocess: Preprocess | None, split: Split) -> bool:
    """Whether `select` leaves every task with one and the same subject."""
    people: set[str] = set()
    for task in split.tasks.values():
        selections = (task.select, preprocess.select if preprocess else {})
        if not (named := [{*map(key_of, each[SUBJECT])} for each in selections if SUBJECT in each]):
            return False
        people |= set.intersection(*named)
    return len(people) == 1


class Study(Block):
    dataset: Name
    preprocess: Preprocess
    dwt: Dwt | None
    features: Features
    split: Split
    relieff: Relieff | None
    evaluate: Evaluate
    note: str = ""

    @field_validator("split")
    @classmethod
    def _one_person_is_tested_within(cls, split: Split, info: ValidationInfo) -> Split:
        """Nobody else is left to hold out, so such protocols give way to a within-subject one."""
        if not _selects_one_person(info.data.get("preprocess"), split):
            return split
        kept = {
            name: each
            for name, each in split.protocols.items()
            if not (each.holds_out_people or each.by == "adapted")
        }
        own = {} if split.own_protocol else {OWN: Protocol(by="within")}
        return split.model_copy(update={"protocols": kept | own})

    @field_validator("evaluate")
    @classmethod
    def _without_what_gave_way(cls, evaluate: Evaluate, info: ValidationInfo) -> Evaluate:
        split = info.data.get("split")
        if not (split and _selects_one_person(info.data.get("preprocess"), split)):
            return evaluate
        if evaluate.paper or evaluate.paper_protocol:
            raise ValueError(
                "A paper's method is also tested on new people, and `select` leaves one person. "
                "Select more people, or remove `paper` and `paper_protocol`."
            )
        folds = {name: n for name, n in evaluate.permutation_folds.items() if name != SUBJECT}
        return evaluate.model_copy(update={"permutation_folds": folds})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.evaluate.task not in self.split.tasks:
            raise ValueError(unknown("evaluate.task", self.evaluate.task, self.split.tasks))
        protocol = self.evaluate.paper_protocol
        others = [name for name in self.split.protocols if name != SUBJECT]
        if protocol and protocol not in others:
            raise ValueError(unknown("evaluate.paper_protocol", protocol, others))
        if protocol and self.split.protocols[protocol].by == _ADAPTED:
            raise ValueError(
                "evaluate.paper_protocol needs a test against chance, and `adapted` has none. "
                "Name another protocol. A paper's table can still name `adapted`."
            )
        if self.evaluate.learning_curve and self.split.lead_protocol != SUBJECT:
            raise ValueError(
                "evaluate.learning_curve is of new people. Add the protocol subject, or remove it."
            )
        for name in self.evaluate.permutation_folds:
            if name not in self.split.protocols:
                raise ValueError(unknown("evaluate.permutation_folds", name, self.split.protocols))
            if self.split.protocols[name].by not in ("people", "holdout", "kfold"):
                raise ValueError(f"evaluate.permutation_folds: {name} has fixed folds. Remove it.")
        if (protocol or self.evaluate.paper) and SUBJECT not in self.split.protocols:
            raise ValueError(f"A paper's method is also tested on new people. Add {SUBJECT}.")
        for task in self.split.tasks.values():
            for name in {*(task.target or [task.label])} & {*(self.features.standardise_by or ())}:
                raise ValueError(
                    f"features.standardise_by: {name} is what a task predicts. Remove it."
                )
        self._check_kind()
        return self

    def _check_kind(self) -> None:
        of_classes, of_numbers = ("paper", "paper_protocol", "useful_above"), ("useful_below",)
        for name in of_classes if self.split._targets else of_numbers:
            if getattr(self.evaluate, name):
                kind = "numbers" if self.split._targets else "classes"
                hint = " For an error, set useful_below." * (name == "useful_above")
                raise ValueError(f"evaluate.{name} has no meaning in a study of {kind}.{hint}")

    @property
    def headline_protocols(self) -> list[str]:
        names = (
            self.evaluate.paper_protocol,
            SUBJECT,
            self.split.own_protocol,
            *self.split.elsewhere,
            *self.split._fixed,
        )
        return [name for name in dict.fromkeys(names) if name and name in self.split.protocols]

    @property
    def calibration(self) -> list[Calibration]:
        """How a tested person's own recordings, or those of their place, scale their data."""
        columns = self.features.standardise_by or []
        asked: dict[Calibration, object] = {
            "reference": self.preprocess.percent_of_reference,
            "standardised": SUBJECT in columns,
            "by_place": columns and SUBJECT not in columns,
        }
        return [name for name, setting in asked.items() if setting]

    def headline_level(self, protocol: str) -> Level:
        """Only a protocol that holds out people tests whole ones."""
        level, whole = self.evaluate.level, protocol in (SUBJECT, *self.split.elsewhere)
        return "recording" if level == "subject" and not whole else level
