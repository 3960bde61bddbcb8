# The figures that this paper prints, in the layout of its tables. The manual's paper.md explains.
title: Neuropathy by LightGBM
source: Coppotelli and others, SHAP-Guided LightGBM Classification of Neuropathic EMG Signals
dataset: algiers
headline: {table: "1", row: all, column: accuracy}
order: {tiers: [[ife], [all]]}
test: {positives: 100, negatives: 100, people: 143, test_share: 0.2, stratified: true,
       averaging: mean, split_by: recording, selected_on_test: true}
tables:
  "1":
    title: All 17 features, and the sets that two kinds of elimination kept
    runs: 100
    rows_are: features
    columns: [accuracy, sensitivity, specificity, auc]
    fractions: [accuracy, sensitivity, specificity, auc]
    rows:
      all: [0.92, 0.90, 0.94, 0.96]
      ife: [0.93, 0.91, 0.94, 0.97]
      shife: [0.92, 0.90, 0.94, 0.97]
