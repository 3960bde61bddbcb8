"""A paragraph for a paper's methods section, written from the params and the cohort."""

from collections.abc import Iterator, Mapping

from myoproof import __version__
from myoproof.core.classifier_settings import _NETWORK
from myoproof.core.params import RAW, Model, Params, _tests_forward
from myoproof.core.settings import SUBJECT, Preprocess, Protocol, Study
from myoproof.core.words import counted, of_people
from myoproof.core.words import listed as first_few
from myoproof.display.held_out import _is_tested_forward
from myoproof.display.participant_words import _compared
from myoproof.display.terms import UNITS, _covariates, as_in_params, listed
from myoproof.evaluation.result_types import Conclusion, Summary
from myoproof.evaluation.targets import class_tuning
from myoproof.features.feature_names import PRESETS, expand
from myoproof.report import _method_terms as words
from myoproof.report._network_words import _adaptation, _network, _takes_samples
from myoproof.report.controller_words import _controller_method

_MOST_NAMED = 6
_WIDENED = (
    "On new people, they were widened for the overlap between training sets (Nadeau and Bengio, "
    "2003)."
)


def methods_paragraph(
    params: Params,
    summary: Summary,
    of_arrays: bool = False,
    merged: Mapping[str, str] | None = None,
) -> str:
    """With `of_arrays` the features came ready-made, and their method is for the author to add.
    `merged` has each subject who shares an identical recording, and whom they count as."""
    study = params.studies[summary["study"]]
    model = params.models[study.evaluate.model]
    parts = (
        _cohort(study, summary),
        _merged(summary, merged or {}),
        *(() if of_arrays else (_signals(study.preprocess), _features(study))),
        _classifier(study, model, summary),
        _protocols(study, model, summary),
        _tests(study, model, summary),
        _controller_method(summary),
    )
    last = f"The analysis used myoproof {__version__} (random seed {study.split.seed})."
    return " ".join([*(sentence for part in parts for sentence in part), last])


def _cohort(study: Study, summary: Summary) -> Iterator[str]:
    census, table = summary["tasks"][study.evaluate.task], summary["participants"]
    noun = "simulated recording" if summary["data"] == "simulated" else "recording"
    is_mixed = sum(table["people"]) > census["people"]
    several = ", who contributed several classes" * is_mixed
    sizes = (
        f"{name}: {of_people(n) if is_mixed else format(n, ',')}"
        for name, n in zip(table["classes"], table["people"], strict=True)
    )
    yield (
        f"We analysed {counted(census['recordings'] - census['duplicates'], noun)} from "
        f"{of_people(census['people'])}{several} ({'; '.join(sizes)})."
    )
    yield from _exclusions(study, summary)


def _exclusions(study: Study, summary: Summary) -> Iterator[str]:
    census, task = summary["tasks"][study.evaluate.task], study.split.tasks[study.evaluate.task]
    if chosen := study.preprocess.select | task.select:
        limits = [f"whose {column} was {' or '.join(values)}" for column, values in chosen.items()]
        yield f"Only recordings {listed(limits)} were included."
    if census["duplicates"]:
        copies = counted(census["duplicates"], "further recording")
        yield f"We excluded {copies} that exactly duplicated another."
    if short := summary.get("too_short"):
        count = counted(len(short), "recording")
        yield f"We excluded {count} shorter than {study.preprocess.min_s:g} s."
    if task.relabel:
        yield f"We changed the label of {counted(len(task.relabel), 'recording')}."


def _merged(summary: Summary, merged: Mapping[str, str]) -> Iterator[str]:
    tested = {each["person"] for each in summary.get("by_person", [])}
    if numbers := summary.get("numbers"):
        tested = {each["person"] for people in numbers["by_person"].values() for each in people}
    groups: dict[str, list[str]] = {}
    for subject, person in merged.items():
        if person in tested:
            groups.setdefault(person, [person]).append(subject)
    if len(groups) == 1:
        (group,) = groups.values()
        yield f"Subjects {listed(group)} shared an identical recording, and counted as one person."
    elif groups:
        names = first_few([f"({listed(group)})" for group in groups.values()], _MOST_NAMED)
        yield f"Subjects who shared an identical recording counted as one person: {names}."


def _signals(steps: Preprocess) -> Iterator[str]:
    done = []
    if steps.hold_only:
        done.append("cut to the hold phase")
    if steps.skip_s:
        done.append(f"used from {steps.skip_s:g} s after its start")
    if steps.first_s:
        done.append(f"cut to its first {steps.first_s:g} s")
    if envelope := steps.envelope:
        done.append(
            f"converted to its envelope (high-pass filtered at {envelope.high_pass_hz:g} Hz, "
            f"rectified, and smoothed at {envelope.smoothing_hz:g} Hz)"
        )
    if steps.rate_hz:
        done.append(f"resampled to {steps.rate_hz:,.9g} Hz")
    if steps.equalise_hz:
        done.append(f"reduced to the information in {steps.equalise_hz:g} samples a second")
    if steps.hum_hz:
        done.append(f"cleared of {steps.hum_hz:g} Hz hum by subtracting its fitted harmonics")
    if steps.notch_hz:
        done.append(f"notch-filtered at {steps.notch_hz:g} Hz and its first harmonics")
    if band := steps.band:
        design = {"butterworth": "Butterworth", "fir": "FIR"}[band.design]
        design += f", order {band.order}, {'causal' if band.causal else 'zero phase'}"
        design += f", designed for {band.assumed_rate_hz:g} Hz" if band.assumed_rate_hz else ""
        done.append(f"band-pass filtered from {band.low_hz:g} to {band.high_hz:g} Hz ({design})")
    if steps.normalise:
        done.append("centred and scaled to its peak")
    if steps.percent_of_reference:
        done.append(
            "expressed as a percentage of that person's reference recordings (per-person "
            "normalisation)"
        )
    if windows := steps.windows:
        place = {"highest": "around its highest peak", True: "around its peaks"}.get(
            windows.around_peaks, f"with {windows.overlap:.0%} overlap"
        )
        done.append(f"cut into windows of {windows.length_s:g} s {place}")
    channels = f" ({listed(steps.channels)})" if steps.channels else ""
    yield f"Each channel{channels} was {listed(done) if done else 'used whole and unfiltered'}."
    if steps.windows:
        yield f"Any window that lacked over {100 * steps.max_gap:g}% of its samples was excluded."
    if steps.copies and steps.copies.count:
        yield (
            f"Each recording was copied {counted(steps.copies.count, 'time')}, with white noise "
            f"of {steps.copies.noise:g} times its standard deviation."
        )


def _features(study: Study) -> Iterator[str]:
    features, names = study.features, expand(study.features.names)
    unit = "window" if study.preprocess.windows else "recording"
    early = expand(features.before_dwt) if features.before_dwt else []
    if dwt := study.dwt:
        bands = {"all": "every sub-band", "detail": "the detail"}.get(dwt.keep, "the approximation")
        transform = f"a {dwt.level}-level discrete wavelet transform ({dwt.wavelet} wavelet)"
        yield f"Each {unit} was decomposed by {transform}, of which we kept {bands}."
    if names == [RAW]:
        given = "coefficients" if dwt else "raw samples"
        yield f"The classifier received the {given} of each {unit}."
    else:
        late = [name for name in names if not (dwt and name in early)]
        if late:
            source = f"each {unit}" if not dwt else "each sub-band" if dwt.keep == "all" else "that"
            yield f"From {source} we computed {words.features(late)}."
        if dwt and early:
            yield f"We computed {words.features(early)} before the transform."
    if features.options:
        yield f"The features used {words.settings(features.options)}."
    if features.average_windows and study.preprocess.windows:
        yield "The features were averaged over each recording's windows."
    if features.standardise_by:
        whose = listed(["person" if e == SUBJECT else e for e in features.standardise_by])
        kind = "per-person" if SUBJECT in features.standardise_by else "per-site"
        yield (
            f"The features were standardised within each {whose} ({kind} normalisation), which "
            "used the tested recordings but not their labels."
        )
    if features.covariates:
        yield f"Each recording's {listed(features.covariates)} joined the features."
    for name, members in features.sets.items():
        terms = (each for member in members for each in PRESETS.get(member, [member]))
        named = listed([words.FEATURES.get(each, each) for each in terms])
        yield f"We also tested the set {name} alone: the {named}."


def _classifier(study: Study, model: Model, summary: Summary) -> Iterator[str]:
    fixed = {name: value for name, value in model.settings.items() if name not in model.tune}
    noun, answers = (
        ("model", "outputs") if "numbers" in summary else ("classifier", "probabilities")
    )
    named = words.classifier(model.classifier, fixed, answers)
    if "members" in model.tune:
        named = f"either {', or '.join(words.ensemble(m, answers) for m in model.tune['members'])}"
    if (estimator := getattr(model, "estimator", None)) is not None:
        named = " ".join(repr(estimator).split())
    if model.classifier == _NETWORK:
        yield from _network(model, _takes_samples(study), "numbers" in summary)
    else:
        yield f"The {noun} was {named}."
    steps = [f"had {listed(model.adjust)} regressed out"] if model.adjust else []
    steps += ["were standardised"] * model.scale
    if steps:
        yield f"Its inputs {listed(steps)}, using the training data of each fold alone."
    if model.tune:
        grid = [
            "among those" if name == "members" else f"{name} from {as_in_params(values)}"
            for name, values in model.tune.items()
        ]
        yield (
            f"Within each training fold, {class_tuning.FOLDS}-fold cross-validation by person "
            f"chose {listed(grid)}."
        )
        if tuned := summary.get("tuned", {}).get(model.name, {}):
            saved = (
                words.ensemble(tuned["members"], answers)
                if "members" in tuned
                else words.settings(tuned)
            )
            yield f"For the final model, the same choice on everyone gave {saved}."


def _protocols(study: Study, model: Model, summary: Summary) -> Iterator[str]:
    census = summary["tasks"][study.evaluate.task]
    for name in sorted(study.split.protocols, key=lambda name: name != study.split.lead_protocol):
        protocol = study.split.protocols[name]
        if protocol.by == "adapted":
            yield from _adaptation(protocol, model, census["people"])
            continue
        yield _protocol(protocol, census["people"], UNITS[census["levels"][0]])
        if protocol.validation:
            yield f"There, a share of {100 * protocol.validation:g}% served as a validation set."
    yield from _held_out_set(study)
    level = study.headline_level(study.split.lead_protocol)
    if level == census["levels"][0]:
        yield f"Accuracy is the proportion of {UNITS[level]} classified correctly."
    else:
        if "subject" not in census["levels"]:
            yield "We give the accuracy by window and by recording, and tested the latter."
        whose = "person" if level == "subject" else level
        yield (
            f"Each {whose} was assigned the class with the highest mean probability over "
            f"{'their' if level == 'subject' else 'its'} {UNITS[census['levels'][0]]}."
        )


def _held_out_set(study: Study) -> Iterator[str]:
    if study.evaluate.set_aside:
        marks = (f"{key}: {' or '.join(each)}" for key, each in study.evaluate.set_aside.items())
        yield f"We also give these results for a held-out test set alone ({'; '.join(marks)})."


def _protocol(protocol: Protocol, people: int, samples: str) -> str:
    if protocol.by == "people":
        if people <= protocol.leave_one_out_up_to:
            return "We tested on new people by leave-one-subject-out cross-validation."
        folds = min(protocol.folds, people)
        how = f"stratified {folds}-fold cross-validation by person"
        return f"We tested on new people by {how}{_strata(protocol)}."
    if protocol.by == "group":
        return f"We also tested each {protocol.column} with a model trained on all the others."
    if protocol.by == "dataset":
        return f"A model trained on all these people was tested on the data set {protocol.dataset}."
    if protocol.by == "fixed":
        models = "Within-subject models were" if protocol.within else "One model for everyone was"
        return (
            f"{models} trained on the {protocol.column} {listed(protocol._trained_on)}, and tested "
            f"on the {protocol.column} {listed(protocol.test or [])}."
        )
    if protocol.by == "within":
        return (
            "Within-subject models were trained on one person and tested on each "
            f"{protocol.column or 'repetition'} of theirs in turn, which was left out of training."
        )
    how = f"into {protocol.folds} folds"
    if protocol.by == "holdout":
        size = f"{100 * protocol._size:g}%" if protocol._size < 1 else f"{protocol._size:g}"
        how = f"with {size} for training"
    if protocol.draw:
        samples += f" ({listed([f'{n:,} drawn from {name}' for name, n in protocol.draw.items()])})"
    times = _strata(protocol) + f", {protocol.repeats:,} times" * (protocol.repeats > 1)
    return f"We also split the {samples} at random {how}{times}, without regard to the person."


def _strata(protocol: Protocol) -> str:
    return f", balanced by class and {protocol.stratify}" if protocol.stratify else ""


def _tests(study: Study, model: Model, summary: Summary) -> Iterator[str]:
    settings, conclusion = study.evaluate, summary.get("conclusion")
    yield "We give 95% Wilson intervals, with the effective sample size from a cluster bootstrap."
    if SUBJECT in study.split.protocols:
        yield _WIDENED
    if _is_tested_forward(summary):
        yield from _forward_test(study, summary, "Balanced accuracy", "labels")
    elif settings.permutations and not _tests_forward(study, model):
        folds = settings.permutation_folds.get(SUBJECT)
        most = "up to " * settings.stop_when_settled + counted(settings.permutations, "permutation")
        yield (
            f"Balanced accuracy was compared with chance by {most} of the labels, repeating all "
            "fitting for each" + (f", on {folds} fixed folds." if folds else ".")
        )
        yield from _stopping(study, summary)
    if unrelated := _compared(summary):
        yield f"The classes did not differ significantly in {_covariates(unrelated)}."
    if conclusion:
        yield from _controls(conclusion)


def _forward_test(study: Study, summary: Summary, score: str, shuffled: str) -> Iterator[str]:
    settings, tests = study.evaluate, summary["permutations"]
    most = "up to " * settings.stop_when_settled + counted(settings.permutations, "permutation")
    yield (
        f"{score} was compared with chance by the forward permutation test, which scores fixed "
        f"predictions against {most} of the tested {shuffled}, with no refit."
    )
    yield from _stopping(study, summary)
    if SUBJECT in tests:
        yield (
            "For new people, the people were put in ordered groups, and each later group was "
            "predicted by a model of the earlier ones, so that the test was of "
            f"{of_people(tests[SUBJECT]['forward'])}."
        )
    if tests.keys() - {SUBJECT}:
        yield (
            f"{'Under the other protocols, the' if SUBJECT in tests else 'The'} test used only "
            "folds whose tested data had trained none of those folds' models."
        )


def _stopping(study: Study, summary: Summary) -> Iterator[str]:
    test = summary["permutations"].get(study.split.lead_protocol)
    if study.evaluate.stop_when_settled and test:
        yield (
            f"The test was sequential and used {len(test['shuffled']):,} of them; its p-value "
            "allows for the stopping rule (Fay, Kim and Hachey, 2007)."
        )


def _controls(conclusion: Conclusion, known: str = "") -> Iterator[str]:
    """`known` is all that a rival regression was given, in a study of numbers."""
    by_method: dict[str, list[str]] = {}
    for test in conclusion["held_fixed"]:
        names = by_method.setdefault(test.get("method", "strata"), [])
        names += [name for name in test.get("covariates", [test["fact"]]) if name not in names]
    ways = {
        "strata": "within strata of {}",
        "one_value": "within strata of {}, keeping each person's recordings from one stratum",
        "equal_counts": "with equal numbers of recordings per person",
        "together": "within strata of a propensity score from {}",
    }
    if hows := [ways[method].format(_covariates(names)) for method, names in by_method.items()]:
        yield f"To control for covariates, the permutation test was repeated {'; '.join(hows)}."
    if joined := conclusion.get("joined"):
        count = sum(map(len, joined["groups"]))
        yield (
            f"As a sensitivity analysis, we merged {count:,} subjects who may be repeated visits, "
            f"which left {of_people(joined['people'])}."
        )
    if conclusion.get("order") and known:
        yield f"A paired t-test compared the model with a regression on {known}."
    elif conclusion.get("order"):
        yield (
            "A paired t-test compared the model with a classifier that knew only each recording's "
            "position in its session."
        )
