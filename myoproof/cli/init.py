"""`myoproof init`: make a workspace in which `dvc repro` runs."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from myoproof.cli.shared_options import add_threshold
from myoproof.core.errors import InputError
from myoproof.workspace import create, examples


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--manifest", type=Path, metavar="FILE", help="your cohort (default: the four papers)"
    )
    kind.add_argument("--demo", action="store_true", help="the four papers on simulated data")
    known = ", ".join(examples.names()) or "none in this copy of the code"
    kind.add_argument("--example", metavar="NAME", help=f"a larger public cohort: {known}")
    kind.add_argument(
        "--update", action="store_true", help="bring a workspace's code up to this release"
    )
    kind.add_argument(
        "--dataset", metavar="NAME", help="with --paper: the public data set that the paper used"
    )
    parser.add_argument(
        "--paper",
        metavar="NAME",
        help="lay out papers/NAME.yaml and a study that tests it, on --manifest or --dataset",
    )
    # Not from `presets`, which is slow to import.
    presets = sorted(path.stem for path in (create.HERE / "preset_params").glob("*.yaml"))
    parser.add_argument(
        "--preset",
        metavar="NAME",
        help=f"the method for your cohort: {', '.join(presets)} (default: by the signal)",
    )
    parser.add_argument(
        "--channels", nargs="+", metavar="NAME", help="the channels to use (default: the EMG ones)"
    )
    parser.add_argument(
        "--positive", metavar="LABEL", help="of two classes, the one that sensitivity is of"
    )
    parser.add_argument(
        "--target",
        nargs="+",
        metavar="NAME",
        help="predict numbers: channels, by name or by a pattern such as 'glove*', or columns of "
        "the manifest (default: predict the label)",
    )
    add_threshold(parser)


def run(arguments: Namespace) -> None:
    folder = arguments.folder
    thresholds = getattr(arguments, "threshold", [])
    positive = getattr(arguments, "positive", None)
    targets = getattr(arguments, "target", None) or []
    if not arguments.manifest and (
        arguments.preset or arguments.channels or thresholds or positive or targets
    ):
        raise InputError(
            "--preset, --channels, --positive, --target and --threshold describe your cohort. "
            "Add --manifest FILE."
        )
    if targets and (thresholds or positive):
        raise InputError(
            "--positive and --threshold are for classes. Leave them, or --target, out."
        )
    if getattr(arguments, "paper", None) is not None:
        _lay_out_a_paper(arguments)
        return
    if getattr(arguments, "dataset", None) is not None:
        raise InputError("--dataset names the data of a paper. Add --paper NAME.")
    if arguments.update:
        create.update(folder)
        print(f"Updated the code in {folder}. `git diff` there shows what changed.")
        print("Commit it with `git add -A`, or queued experiments will lack the new files.")
        return
    create.check_free(folder)
    if arguments.manifest:
        from myoproof.datasets.manifest import _has_labels, notices
        from myoproof.workspace.presets import cohort_params
        from myoproof.workspace.survey import survey

        if not (targets or _has_labels(arguments.manifest)):
            print("Without labels, name a number to predict with --target.", file=sys.stderr)
        cohort = survey(arguments.manifest, arguments.channels, thresholds, targets)
        params, notes = cohort_params(cohort, arguments.preset, positive)
        print(*notices(arguments.manifest), *notes, sep="\n")
    elif (example := getattr(arguments, "example", None)) is not None:
        params = examples.example_params(example)
    else:
        params = create.paper_params(simulated=arguments.demo)
    create.create(folder, params)
    print(f"Made {folder}. Run `dvc repro` there, then open plots/report.html.")
    print(f"The manual is in {folder / create.MANUAL}.")


def _lay_out_a_paper(arguments: Namespace) -> None:
    from myoproof.datasets.manifest import notices
    from myoproof.workspace._paper_skeleton import _check_name, _for_cohort, _for_public
    from myoproof.workspace.survey import survey

    folder, name = arguments.folder, arguments.paper
    if not arguments.manifest and arguments.dataset is None:
        raise InputError(
            "--paper makes a new workspace, and needs the paper's data: add --manifest FILE, or "
            "--dataset NAME for a public set. Without its data, use `myoproof check`."
        )
    if arguments.preset or arguments.target:
        raise InputError(
            "--paper lays out a study of classes, for the paper's own method. Leave out --preset "
            "and --target."
        )
    _check_name(name)
    create.check_free(folder)
    if arguments.manifest:
        cohort = survey(arguments.manifest, arguments.channels, arguments.threshold, [])
        skeleton = _for_cohort(name, cohort, arguments.positive)
        print(*notices(arguments.manifest), *skeleton.notes, sep="\n")
    else:
        skeleton = _for_public(name, arguments.dataset)
    create.create(folder, skeleton.params, skeleton.files)
    print(f"Made {folder}, with stand-ins for the paper's results and its method.")
    print(f"Write the results in papers/{name}.yaml, and the method in params.yaml.")
    print("Then run `dvc repro` there, and open plots/report.html.")
    print(f"{folder / create.MANUAL / 'paper.md'} has a worked example.")
