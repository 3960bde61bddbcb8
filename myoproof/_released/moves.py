"""Where the modules and names of earlier releases are now. Paths start below `myoproof`."""

RENAMED = {
    "audit.lookalikes": "audit.similar_subjects",
    "audit.people": "audit.labelled_people",
    "audit.summary": "audit.recording_summary",
    "cli.manifest": "cli.draft_manifest",
    "cli.new_recordings": "inference.new_recordings",
    "cli.options": "cli.shared_options",
    "cli.timeline": "cli.predict_timeline",
    "core.imported_code": "core.import_graph",
    "core.own_code": "core.user_code",
    "core.sheets": "core.csv_files",
    "datasets.simulator.cohort": "datasets.simulator.cohort_files",
    "evaluation.answers": "replication.three_answers",
    "evaluation.checks": "evaluation.importance",
    "evaluation.claims": "replication.claims",
    "evaluation.conclusion": "evaluation._controls.against_chance",
    "evaluation.final_model": "inference.final_model",
    "evaluation.metrics": "evaluation.targets.class_metrics",
    "evaluation.printed_features": "replication.printed_features",
    "evaluation.published": "replication.published",
    "evaluation.readings": "replication.readings",
    "evaluation.readings_features": "evaluation._experiments.variant_features",
    "evaluation.readings_grid": "replication.readings_grid",
    "evaluation.strata": "evaluation._controls.strata",
    "evaluation.tuning": "evaluation.targets.class_tuning",
    "features.catalogue": "features.feature_names",
    "features.compiled": "features._kernel_options",
    "features.own_features": "features.user_features",
    "models.likeness": "inference.unfamiliar_input",
    "models.own_parts": "inference.packed_code",
    "models.scg": "_released.parked.scg",
    "models.timeline": "inference.class_over_time",
    "models.torch_threads": "models.optional_torch",
    "models.trained": "inference.trained_model",
    "readers.acq": "readers.binary.acq",
    "readers.body": "readers.text.body",
    "readers.brainvision": "readers.binary.brainvision",
    "readers.c3d": "readers.binary.c3d",
    "readers.cells": "readers.text.cells",
    "readers.companions": "readers.binary.companions",
    "readers.devices": "readers.text.devices",
    "readers.edf": "readers.binary.edf",
    "readers.headings": "readers.text.headings",
    "readers.layout": "readers.text.first_samples",
    "readers.lookalikes": "readers.false_channels",
    "readers.matlab": "readers.binary.matlab",
    "readers.npy": "readers.binary.npy",
    "readers.one_line": "readers.text.one_line",
    "readers.plain": "_released.parked.plain",
    "readers.preamble": "readers.text.preamble",
    "readers.serial_log": "readers.text.serial_log",
    "readers.table": "readers.text.text_table",
    "readers.variables": "readers.binary.variables",
    "readers.wav": "readers.binary.wav",
    "readers.wfdb": "readers.binary.wfdb",
    "readers.wfdb_header": "readers.binary.wfdb_header",
    "readers.workbook": "readers.text.workbook",
    "recorder.cohort": "recorder.simulated_cohort",
    "recorder.manifest": "recorder.manifest_row",
    "report.answers": "report.answer_words",
    "report.classifier_order": "replication.classifier_order",
    "report.figures.album": "display.album",
    "report.figures.audit": "report.figures.audit_figures",
    "report.figures.canvas": "display.canvas",
    "report.figures.errors": "report.figures.error_figures",
    "report.figures.people": "report.figures.people_figures",
    "report.figures.ranking": "report.figures.ranking_figures",
    "report.figures.readings": "replication.readings_figures",
    "report.figures.reliability": "report.figures.reliability_figure",
    "report.figures.timeline": "report.figures.timeline_figure",
    "report.figures.words": "display.terms",
    "report.held_out": "display.held_out",
    "report.paper_tables": "replication.paper_tables",
    "report.printed_tables": "replication.printed_tables",
    "report.readings_tables": "replication.readings_tables",
    "report.sheet": "display.sheet",
    "report.tally": "replication.tally",
    "report.verdicts": "display.verdict_words",
    "signals.layout": "signals.channel_layout",
}
"""Each released module that is gone, and the module that took its place."""

MOVED = {
    "_released.parked.scg": {
        "models.pattern_kernel": (
            "FIRST_DAMPING MAX_DAMPING MIN_DAMPING MIN_GRADIENT PROBE_LENGTH"
        ),
    },
    "audit.confounds": {"_released.parked.constants": "ABSENT LARGEST_NUMBER"},
    "audit.faults": {"_released.parked.constants": "ANGLE_UNITS"},
    "cli.predict": {"_released.parked.constants": "LIVE_S"},
    "cli.score": {"inference.cohort_score": "MOST_WARNINGS"},
    "core.parallel": {"_released.parked.constants": "tqdm"},
    "core.settings": {"_released.parked.constants": "EXTERNAL Verdict"},
    "datasets.inventory": {"_released.parked.constants": "WFDB_SUFFIXES"},
    "datasets.manifest": {
        "_released.parked.constants": (
            "HEADER_WITHIN_ROWS MAX_BYTES MIN_PEOPLE MIN_PEOPLE_A_CLASS"
        ),
        "datasets.spreadsheet": "Rows",
    },
    "display.terms": {"core.words": "counted"},
    "display.verdict_words": {"display.participant_words": "UNEVEN_AUC area_text imbalance"},
    "evaluation.breakdown": {
        "evaluation.scoring": "set_aside_people",
        "evaluation.targets.class_details": "by_class",
    },
    "evaluation.fitting": {
        "evaluation.cross_validation": (
            "BLOCK_CELLS MANY_FOLDS assemble cross_validate in_blocks predict_folds"
        ),
    },
    "evaluation.headline": {"evaluation.dvc_metrics": "classifier_metrics study_metrics"},
    "evaluation.importance": {"evaluation.permutations": "shuffled_scores"},
    "evaluation.intervals": {
        "evaluation.targets.class_intervals": "estimates paired_difference point_estimates",
    },
    "evaluation.reliability": {
        "evaluation.calibration": ("IMAGINED_PEOPLE prevalence temperature_and_biases"),
    },
    "evaluation.splits": {"evaluation.folds": "Folds Role Splits load_splits save_splits seen"},
    "evaluation.summary": {
        "_released.parked.constants": "Row",
        "evaluation._result_rows": "permutation_test",
        "evaluation.scoring": "PARTS",
        "evaluation.targets.class_target": "FEWEST_REPEATS",
    },
    "features.rows": {"_released.parked.pipeline_steps": "recording_rows"},
    "inference.final_model": {"_released.parked.pipeline_steps": "temperature"},
    "inference.new_recordings": {
        "cli.model_arguments": "adjusted calibrated load pairs",
        "inference.trained_model": "all_warnings as_expected is_unlike",
    },
    "inference.trained_model": {
        "evaluation.calibration": "FLOOR tempered",
        "evaluation.result_types": "ScoreElsewhere",
        "inference.model_card": "Card",
        "inference.model_file": ("FORMAT MAX_BYTES MAX_RATE_HZ VERSION load_model save_model"),
    },
    "models.catalog": {
        "_released.parked.constants": (
            "COUNT GAMMA KERNEL MEMBERS NOT_NEGATIVE NUMBER POSITIVE SHRINKAGE SWITCH"
        ),
    },
    "models.cnn": {
        "models.cnn_in_numpy": "Adam",
        "models.cnn_schedule": "ADAM_BETAS ADAM_EPSILON",
    },
    "models.foreign": {"models._foreign_answers": "foreign_probabilities"},
    "models.pattern_net": {"_released.parked.scg": "CrossEntropy"},
    "readers": {
        "_released.parked.format_lists": "WITH_PARTS",
        "readers.text.text_files": "CONTROL_BYTES",
    },
    "readers.binary.edf": {"_released.parked.constants": "MARK"},
    "readers.binary.matlab": {
        "_released.parked.constants": (
            "Key Leaves MIN_SAMPLES NAMES_KEY PERIOD_KEY RATE_KEY UNITS_KEY"
        ),
        "readers.binary.variables": "MAX_DEPTH",
    },
    "readers.binary.variables": {
        "readers.binary.variable_tree": "Key Leaves MAX_DEPTH leaves_of",
    },
    "readers.binary.wfdb": {"_released.parked.constants": "HEADER_BYTES"},
    "readers.events": {"readers.bids_files": "MAX_BYTES"},
    "readers.label_channels": {"_released.parked.format_lists": "BINARY"},
    "readers.text": {
        "readers.text.text_files": (
            "MIN_SHEET_SAMPLES ONE RECORDING_MARK RECORDING_VERSION VICON_MARK VICON_SECTION "
            "read_text read_workbook"
        ),
    },
    "readers.text.body": {"_released.parked.plain": "KERNEL_FROM_BYTES"},
    "readers.text.text_table": {"readers.columns": "Column LINES_SHOWN Role Table listed rises"},
    "replication.claims": {"replication.published": "Paper PaperTable paper_of papers"},
    "replication.readings_grid": {"evaluation._experiments.grid": "Reading STEPS every_reading"},
    "report.figures.accuracy": {"evaluation.result_types": "Summary"},
    "report.figures.error_figures": {"evaluation.result_types": "Summary"},
    "report.outcome": {
        "_released.parked.constants": "CASE Row",
        "evaluation.headline": "SIGNIFICANT",
    },
    "report.page": {"_released.parked.report_words": "VERDICTS"},
    "report.readme": {"_released.parked.constants": "ON_NEW_PEOPLE"},
    "report.reasons": {"report._check_sentences": "CLEARLY_ABOVE_CHANCE"},
    "report.results": {"_released.parked.constants": "Row"},
    "report.sections": {
        "report.audit_section": (
            "AuditSection MOST_NAMES MOST_OF_A_KIND MOST_WARNINGS Remark audit_section"
        ),
    },
    "report.sentences": {"_released.parked.report_words": "HOLDS judgement"},
    "report.study_tables": {"evaluation.result_types": "Summary"},
    "signals.sensor": {"_released.parked.pipeline_steps": "sensor_envelope"},
    "workspace.presets": {
        "_released.parked.constants": "ENVELOPE_FEATURES MOST_WINDOWS STUDIES",
        "workspace.questions": "REFERENCE_LABELS",
    },
    "workspace.stage_inputs": {"_released.parked.pipeline_steps": "stage_inputs"},
}
"""For each module of today: the released names that have left it, by where they went."""


def home_of(module: str, name: str) -> str | None:
    """The module that has `name`, if that was moved out of `module`."""
    return next((to for to, names in MOVED.get(module, {}).items() if name in names.split()), None)
