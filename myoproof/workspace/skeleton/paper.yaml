# What the paper prints. Replace every stand-in. docs/myoproof/paper.md explains each key.
title: NAME, with stand-in values
source: No paper yet. Write its authors, title and results in papers/NAME.yaml
dataset: cohort # the paper's own data; null if you test its method on other data
headline: {table: "1", row: lda, column: accuracy} # the result that it claims
# order: {tiers: [[svm], [lda]]} # a claim that some rows beat others, best first
# What it states of its test set, for `myoproof check`. docs/myoproof/check.md lists the keys.
# test: {positives: 30, negatives: 20, people: 50, test_share: 0.2, split_by: recording}
tables:
  "1":
    title: Stand-in values
    case: {protocol: paper} # the protocol of params.yaml that stands for the paper's
    runs: 1 # how many runs of that protocol each value averages
    rows_are: classifier # or features, for the study's `sets` and `all`; or channels
    columns: [accuracy] # also sensitivity, specificity, precision, f1 or auc
    fractions: [] # the columns that are printed from 0 to 1; the rest are in percent
    rows:
      lda: [90]
