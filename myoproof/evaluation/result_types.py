"""What evaluation hands on, with named fields. Each is stored as JSON."""

from typing import Any, Literal, NotRequired, TypedDict

from myoproof.core.settings import Block, Calibration, ConclusionName, Level

Data = Literal["real", "simulated"]


def data_mark(simulated: bool) -> Data:
    return "simulated" if simulated else "real"


class CaseNames(TypedDict):
    """One cross-validation of a study."""

    task: str
    channels: str
    features: str
    classifier: str
    protocol: str


class Rounded(TypedDict):
    value: float
    ci_low: float | None
    ci_high: float | None


class Figure(CaseNames, Rounded):
    level: Level
    metric: str
    n: int


class Result(Figure):
    """A row of metrics/results.csv."""

    study: str
    data: Data


class Headline(TypedDict):
    task: str
    channels: str
    features: str
    classifier: str
    levels: dict[str, Level]
    """By protocol."""
    paper_protocol: str | None
    target: NotRequired[str]
    """The kind of target, where that is not `classes`."""
    own_protocol: NotRequired[str]
    """The one that tests each person's own model."""
    own_column: NotRequired[str]
    """What that holds out: a column of the manifest, or `repetition`."""
    calibration: NotRequired[list[Calibration]]
    elsewhere: NotRequired[dict[str, "Elsewhere"]]
    """By protocol."""
    useful_above: NotRequired[float]
    useful_below: NotRequired[float]
    fixed: NotRequired[list[str]]
    """The protocols that are `by: fixed`."""
    adapted: NotRequired["_Adapted"]


class _Adapted(TypedDict):
    """What the protocol `adapted` lets a model learn of a tested person, with its labels."""

    repetitions: int
    column: str | None
    """If there is one, those repetitions are of its first value, and its others are tested."""


class Elsewhere(TypedDict):
    """What a protocol holds out beyond people."""

    by: str
    """`group` or `dataset`."""
    name: str
    """The column, or the data set."""


class Census(TypedDict):
    """Who and what a task holds."""

    classes: list[str]
    positive: str | None
    people: int
    recordings: int
    duplicates: int
    rows: int
    levels: list[Level]
    quantity: NotRequired[dict[str, Any]]
    """Where the task predicts numbers: a `Quantity`, and the entries below."""
    turned: NotRequired[list[str]]
    without_value: NotRequired[int]
    left_out: NotRequired[list[str]]


class ConfusionMatrix(CaseNames):
    level: Level
    part: str
    counts: list[list[int]]
    """By true class, and then by predicted class."""


RocCurve = TypedDict(
    "RocCurve",
    {
        "classifier": str,
        "class": str,
        "auc": float,
        "false_positive_rate": list[float],
        "true_positive_rate": list[float],
    },
)


class PermutationTest(TypedDict):
    """Balanced accuracy, or skill, on the true labels and on each shuffle of them."""

    observed: float
    shuffled: list[float]
    folds: NotRequired[int]
    """Where the test has folds of its own, how many."""
    forward: NotRequired[int]
    """Where it is the forward test, which refits for no shuffle: how many people that tested."""


class Importance(TypedDict):
    groups: list[str]
    loss: list[list[float]]
    """By group, and then by class. For numbers there is one entry: the error that is added."""


_Control = Literal["strata", "one_value", "equal_counts", "together"]
_Evidence = Literal["audit", "identical", "covariates", "features"]
_OrderSource = Literal["column", "files", "listing", "unknown"]


class HeldFixed(TypedDict):
    """The permutation test, with labels shuffled only among people who are alike in a covariate."""

    fact: str
    strata: int
    shuffled: float
    """The shuffles' mean balanced accuracy: what the covariate could account for."""
    p_value: float
    shuffles: int
    apart: list[str]
    """The classes that share no stratum with another, of which this test says nothing."""
    covariates: NotRequired[list[str]]
    method: NotRequired[_Control]
    observed: NotRequired[float]
    """The balanced accuracy of the true labels, on the `recordings` that this test kept."""
    recordings: NotRequired[int]


class _OrderTest(TypedDict):
    """The model's balanced accuracy beside that of the order within a session, with no signal."""

    name: str
    observed: float
    alone: float
    p_value: float


class _Joined(TypedDict):
    """The test on new people again, with subjects who may be one person counted as one."""

    groups: list[list[str]]
    evidence: list[_Evidence]
    people: int
    scores: NotRequired[dict[str, Rounded]]
    """By metric. This and the rest are absent if too few people are left for a test."""
    level: NotRequired[Level]
    n: NotRequired[int]
    p_value: NotRequired[float]


class Conclusion(TypedDict):
    """What the headline is worth on new people. docs/conclusions.md gives the rules."""

    value: ConclusionName
    confounds: list[str]
    """The covariates that the result is not shown to survive."""
    held_fixed: list[HeldFixed]
    set_apart: dict[str, str]
    """Where it holds: each class that it is not shown for, and the covariate that gives it away."""
    covariates_alone: float | None
    """The balanced accuracy of a model of the covariates, with no signal."""
    people_needed: NotRequired[int]
    if_truly: NotRequired[float]
    """The balanced accuracy that `people_needed` assumes."""
    chance: NotRequired[float]
    """The balanced accuracy of guessing."""
    unrelated: NotRequired[list[str]]
    """The covariates that do not go with the label, and so needed no test."""
    joined: NotRequired[_Joined]
    order_from: NotRequired[_OrderSource]
    order: NotRequired[dict[str, _OrderTest]]
    """By protocol, where the order goes with the label."""


class Reliability(TypedDict):
    """The calibrated probabilities of recordings that neither model nor calibration had seen."""

    brier: float
    brier_baseline: float
    """Of always answering the prevalence."""
    prevalence: list[float]
    n: int
    groups: int
    bins: list[list[tuple[float, float, int]]]
    """By class: the mean probability given, the share that had the class, and their number."""


class Characteristic(TypedDict):
    """A line of the table of participants."""

    fact: str
    measure: str
    """A category's value, or what the figures of a number are."""
    by_class: list[str]
    auc: float | None
    """How well it alone tells the class `marks` from the others; 0.5 is not at all."""
    marks: str


class Participants(TypedDict):
    classes: list[str]
    people: list[int]
    lines: list[Characteristic]
    notes: list[str]


class ClassFigures(TypedDict):
    """One class against the others."""

    protocol: str
    label: str
    n: int
    sensitivity: Rounded
    specificity: Rounded


class Subgroup(TypedDict):
    protocol: str
    fact: str
    group: str
    level: Level
    people: int
    n: int
    accuracy: Rounded
    """For numbers, the mean absolute error."""
    right: list[tuple[int, int]]
    """By class: how many were right, and of how many."""
    baseline: NotRequired[float]
    """For numbers."""


class _PersonErrors(TypedDict):
    person: str
    n: int
    mae: float
    baseline_mae: float
    r2: float | None


class _Trace(TypedDict):
    person: str
    recording: str
    """The first that is drawn."""
    times_s: list[float]
    true: list[float]
    predicted: list[float]


class _Limits(TypedDict):
    """The mean of `n` errors, the limits of agreement, and a sample of the pairs."""

    bias: float
    low: float
    high: float
    n: int
    true: list[float]
    predicted: list[float]


class NumberDetails(TypedDict):
    """Of the headline, by protocol. Traces and limits are of the `output` that varies most."""

    output: str
    hindsight_mae: float
    """Under the leading protocol: the error of the tested values' own median."""
    by_person: dict[str, list[_PersonErrors]]
    traces: dict[str, list[_Trace]]
    """A typical person's, and then the worst's."""
    limits: dict[str, _Limits]


class _LearningCurve(TypedDict):
    """The saved model's mean loss in each epoch."""

    training: list[float]
    validation: list[float]
    """Empty where nobody could be held out for early stopping."""
    kept: int
    """The epoch, from 1, whose weights the model has."""


class _AdaptedPoint(TypedDict):
    """The headline task's accuracy, or mean absolute error, after so many of a person's own
    repetitions. Every point is of the same tested rows, and 0 is the pretrained model."""

    classifier: str
    repetitions: int
    adapted: Rounded
    alone: Rounded | None
    """Of a model of those repetitions and nothing else. None if it cannot be fitted."""
    difference: Rounded | None
    """`adapted` less `alone`, paired by person."""
    p_value: float | None
    people: int
    n: int


class _PeoplePoint(TypedDict):
    """The headline's accuracy, or mean absolute error, from so many training people."""

    people: int
    result: Rounded
    change: Rounded | None
    """The result from all the training people less this one, paired by tested person."""
    p_value: float | None


class Checks(TypedDict, total=False):
    """What else needed a refit. But for the last two, only a study's headline model has any."""

    shuffled: dict[str, list[float]]
    """By protocol."""
    unshuffled: dict[str, float]
    """The true labels' score, for each protocol whose test has folds of its own."""
    forward: dict[str, int]
    """For each protocol that had the forward test: how many people that tested."""
    importance: Importance
    conclusion: Conclusion
    reliability: Reliability
    people_curve: list[_PeoplePoint]
    tuned: dict[str, dict[str, object]]
    """By classifier: what `tune` chose for the saved model."""
    learning: dict[str, _LearningCurve]
    """By classifier."""


class Comparison(Rounded):
    task: str
    first: str
    second: str
    p_value: float
    n: int
    detectable: NotRequired[float]
    """The true difference that this comparison would find four times in five."""


class _Lead(Rounded):
    """The accuracy of a row that a paper ranks higher, less that of a row that it ranks lower."""

    higher: str
    lower: str
    protocol: str
    level: Level
    published: float
    """The same difference in the paper's table."""
    p_value: float
    detectable: float


class Misclassified(TypedDict):
    recording: str
    label: str
    predicted: str


class Tally(TypedDict):
    """How many of one person's recordings, in one session, the headline model got right."""

    protocol: str
    person: str
    session: str
    right: int
    n: int


class Noise(TypedDict):
    """How much a figure varies from one run of a paper's protocol to the next."""

    of: dict[str, str]
    """The columns that name its row of the results."""
    sd: float
    runs: int
    """How many runs our figure is the mean of."""


Obtained = Literal["reconstructed", "some_reading", "none", "untestable"]
_OfProtocol = Literal["measures", "not_shown", "untested", "leaks", "untestable"]
NewPeople = Literal["holds", "confounded", "explained", "not_shown", "untested", "untestable"]


class Answers(TypedDict):
    """On a paper, as metrics/<study>.json has them. docs/report.md gives the rules."""

    obtained: Obtained
    protocol: _OfProtocol
    new_people: NewPeople
    explanation: str
    """The names of what explains the result on new people, or could."""
    blind: NotRequired[bool]
    """False where results had been seen before the variant of the method was chosen."""


class PrintedRow(TypedDict):
    """A recording whose features a paper prints."""

    table: str
    recording: str
    label: str
    """Its class in the data set."""
    ours: list[float | None]


class RejectionPoint(TypedDict):
    by: Literal["probability", "distance"]
    threshold: float
    rejected: Rounded
    accepted_error: Rounded


class Replayed(TypedDict):
    """A replay of the tested recordings as a stream. Its results are among the study's rows."""

    window_s: float
    hop_s: float
    votes: int
    delay_s: float
    unsure_below: float
    familiar_share: float | None
    skip_s: float
    rest: str | None
    """The class that is rest, if the model has one."""
    changes: int
    """How often one label directly follows another."""
    curves: dict[str, list[RejectionPoint]]
    """By protocol."""


class Figures(TypedDict):
    """A study's figures, and which of them is its headline. results.csv holds this much."""

    study: str
    data: Data
    headline: Headline
    results: list[Result]
    noise: NotRequired[list[Noise]]
    conclusion: NotRequired[Conclusion]
    replayed: NotRequired[Replayed]


class Summary(Figures):
    """Everything that a study's predictions say."""

    classifiers: dict[str, list[str]]
    """For each model, its name in the results and then those of its variants."""
    tasks: dict[str, Census]
    confusions: list[ConfusionMatrix]
    repeats: dict[str, dict[str, list[float | None]]]
    """By protocol, and then by metric."""
    roc: list[RocCurve]
    permutations: dict[str, PermutationTest]
    importance: Importance
    comparisons: list[Comparison]
    misclassified: list[Misclassified]
    by_person: NotRequired[list[Tally]]
    session_column: NotRequired[str]
    too_short: NotRequired[list[str]]
    participants: NotRequired[Participants]
    by_class: NotRequired[list[ClassFigures]]
    subgroups: NotRequired[list[Subgroup]]
    reliability: NotRequired[Reliability]
    tuned: NotRequired[dict[str, dict[str, object]]]
    learning: NotRequired[dict[str, _LearningCurve]]
    adaptation: NotRequired[list[_AdaptedPoint]]
    people_curve: NotRequired[list[_PeoplePoint]]
    numbers: NotRequired[NumberDetails]
    answers: NotRequired[Answers]
    printed: NotRequired[list[PrintedRow]]
    leads: NotRequired[list[_Lead]]
    not_replayed: NotRequired[str]
    """Why, where the study asks for a replay."""


class Agreement(TypedDict):
    """Relief-F over a task's training folds. The lists run over the columns."""

    keep: int
    folds: int
    weight: list[float]
    weight_sd: list[float]
    kept_share: list[float]
    stability: float | None


class Ranking(TypedDict):
    columns: list[str]
    tasks: dict[str, Agreement]
    """Empty where the study skips Relief-F."""


class ScoredReading(TypedDict):
    choices: dict[str, object]
    """By path in the study's settings."""
    accuracy: dict[str, float]
    """By protocol."""
    training: NotRequired[float]
    """The accuracy on its training rows, where the first protocol has a validation set."""
    gap: NotRequired[float]
    """Its mean distance from the side evidence, where some chooses the reading."""


class PlacedReading(ScoredReading):
    changed: list[str]
    """The settings in which it departs from the study."""


class Control(TypedDict):
    """The chosen reading, with some things that could explain its accuracy held fixed."""

    fixed: list[str]
    accuracy: dict[str, float]
    """By protocol. The two figures below are on new people."""
    balanced_accuracy: float
    p_value: float | None


class _AboutReadings(TypedDict):
    data: Data
    classifier: str
    chosen: NotRequired[int]
    """A position in `readings`."""
    named: NotRequired[dict[str, ScoredReading]]
    controls: NotRequired[list[Control]]


class ScoredReadings(_AboutReadings):
    readings: list[ScoredReading]


class PlacedReadings(_AboutReadings):
    readings: list[PlacedReading]


class ClaimRow(TypedDict):
    """A row of metrics/claims.csv."""

    study: str
    table: str
    row: str
    column: str
    published: float
    ours_paper: float | None
    ours_subject: float | None
    verdict: str
    margin: float | None
    outcome: str
    experiment: str
    counted: Literal["yes", "no"]
    role: Literal["chose", "tests"]
    blind: NotRequired[Literal["yes", "no"]]
    check: NotRequired[Literal["possible", "impossible", "undecided"]]
    check_reason: NotRequired[str]


class ScoreElsewhere(Block):
    """The method at a site, or on a data set, that it had not seen."""

    by: str
    name: str
    balanced_accuracy: float
    """For numbers, the skill."""
    p_value: float | None
    balanced_set_aside: float | None = None
    """On the held-out test set."""
