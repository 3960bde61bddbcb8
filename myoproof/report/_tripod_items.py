"""The 52 items of TRIPOD+AI (Collins and others, BMJ 2024;385:e078378), in our own short words."""

from typing import NamedTuple


class _Item(NamedTuple):
    number: str
    topic: str
    asks: str
    """What the author must write if the report has nothing on it."""
    sources: str = ""
    """The parts of a report that bear on it, between spaces. Any one of them counts."""
    rest: str = ""
    """What the author must still write if it has."""


# fmt: off
_ITEMS = (
    _Item("1", "Title", "Name the kind of study, its people and what is predicted."),
    _Item("2", "Abstract", "Follow the separate checklist for abstracts."),
    _Item("3a", "Background", "Give the clinical need, and the models that exist."),
    _Item("3b", "Intended use", "Say who would use the model, on whom, and at what point of care."),
    _Item("3c", "Inequalities", "Say which groups are known to fare worse."),
    _Item("4", "Objectives", "Say whether you develop a model, evaluate one, or both."),
    _Item("5a", "Data sources", "Say where the data came from, and whom they represent."),
    _Item("5b", "Dates", "Say when recording began and ended."),
    _Item("6a", "Setting", "Name the sites and their kind of care."),
    _Item("6b", "Eligibility", "Say who could take part, and who could not."),
    _Item("6c", "Treatments", "Describe any treatment that could affect the result."),
    _Item("7", "Data preparation", "Describe the filters and the checks of quality.",
          "signal audit", "Say whether the quality was alike in each demographic group."),
    _Item("8a", "Outcome", "Define each class or target, and say how and when it was established."),
    _Item("8b", "Outcome assessors", "Say who judged the outcome, and with what training."),
    _Item("8c", "Blinding", "Say whether they had seen the EMG."),
    _Item("9a", "Choice of predictors", "Say why these features, and what else you tried."),
    _Item("9b", "Predictors", "Define the features, and say how the EMG was recorded.",
          "signal", "Describe the electrodes, muscles, amplifier and task, and any blinding."),
    _Item("9c", "Predictor assessors", "If someone chose the signal by eye or ear, say who."),
    _Item("10", "Sample size", "Justify the number of people. The command myoproof plan helps.",
          "figure:people_curve", "Say how you chose the number of people."),
    _Item("11", "Missing data", "Say what was missing or left out, and why.",
          "signal", "Account for anything that was lost before it reached the pipeline."),
    _Item("12a", "Use of the data", "Say how the data were split.", "methods"),
    _Item("12b", "Handling of predictors", "Say how the features were scaled.", "signal"),
    _Item("12c", "Model and validation", "Describe the model, its tuning and its validation.",
          "methods", "Say why you chose this model."),
    _Item("12d", "Clusters", "If there are several sites, say how you allowed for them.", "sites"),
    _Item("12e", "Performance measures", "Name the measures.", "methods",
          "Name any other measure or plot that you show, and say why you chose each."),
    _Item("12f", "Model updating", "If you updated the model after testing it, say how."),
    _Item("12g", "Making predictions", "Say what code made the predictions.", "provenance"),
    _Item("13", "Class imbalance", "If you weighted or resampled classes, say how and why."),
    _Item("14", "Fairness", "Say what you did to make the model fair.",
          "table:subgroups", "Say what you did about any gap between the subgroups."),
    _Item("15", "Model output", "Say what the model gives, and how any threshold was set."),
    _Item("16", "Training and test data", "Say how they differ in setting, people and recording."),
    _Item("17", "Ethics", "Name the committee, and describe the consent."),
    _Item("18a", "Funding", "Name the funders and their role."),
    _Item("18b", "Conflicts of interest", "Declare them for each author."),
    _Item("18c", "Protocol", "Say where it is, or that there was none."),
    _Item("18d", "Registration", "Give the register and number, or say that there is none."),
    _Item("18e", "Data sharing", "Say who can get the recordings, and how."),
    _Item("18f", "Code sharing", "Say where your code is.",
          "provenance", "Publish the workspace's repository, and say where."),
    _Item("19", "Patient involvement", "Say whether patients or the public helped, and how."),
    _Item("20a", "Flow of participants", "Count the people at each step.",
          "methods", "Add those who were invited, declined or were never recorded."),
    _Item("20b", "Participants", "Tabulate the participants.",
          "table:participants", "Add any demographics, dates and treatments that it lacks."),
    _Item("20c", "External participants", "Compare any external cohort with the training people."),
    _Item("21", "Numbers analysed", "Count the people and outcomes in each analysis.",
          "methods", "Add the counts for any tuning, and for any other cohort."),
    _Item("22", "The model itself", "Make the fitted model available.",
          "model", "Publish that file, and state its licence."),
    _Item("23a", "Performance", "Give each result with its interval.",
          "table:summary table:errors table:classes figure:reliability table:subgroups",
          "Check that your key subgroups are among the covariates."),
    _Item("23b", "Performance by cluster", "If there are several sites, give each one's result.",
          "table:subgroups_site"),
    _Item("24", "Results of updating", "If you updated the model, give its new results."),
    _Item("25", "Interpretation", "Relate the results to your aims, fairness and other work."),
    _Item("26", "Limitations", "Discuss bias, uncertainty and generalisation.",
          "cautions table:held_fixed", "Discuss what these mean, and whom the cohort leaves out."),
    _Item("27a", "Poor input", "Say what a user should do with a bad or missing recording."),
    _Item("27b", "Users", "Say what users must do, and what skill they need."),
    _Item("27c", "Next steps", "Say what should be studied next."),
)
# fmt: on
