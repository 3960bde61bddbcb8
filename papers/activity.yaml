# The figures that this paper prints, in the layout of its tables. The manual's paper.md explains.
title: Lower-limb activity
source: Issa and Khaled, power-spectrum texture and Broad Learning on the UCI lower-limb set
dataset: uci
headline: {table: "3", row: broad_learning, column: all}
version: 2
# It never says what one case is, or how many there are.
test: {people: 22, folds: 10}
order:
  tiers: [[broad_learning], [cnn], [svm, lda]]
  notes:
    - >-
      That rests on the SVM: with MATLAB's defaults, which are too slow on single muscles for
      this run, it falls below the CNN by the paper's protocol. The paper also has Broad
      Learning train ten times faster than the CNN, and ours does not. docs/activity.md has the
      figures of both.
tables:
  "2":
    title: Normal group, three motions
    case: {protocol: paper, task: normal_3, metric: accuracy}
    test: {people: 11}
    rows_are: classifier
    columns_are: channels
    columns: [RF, BF, VM, ST, all]
    rows:
      broad_learning: [85, 90, 85, 80, 90]
      cnn: [85, 85, 80, 86, 85]
      svm: [70, 72, 70, 70, 75]
      lda: [71, 65, 66, 66, 73]
  "3":
    title: Abnormal group, two motions
    case: {protocol: paper, task: abnormal_2, metric: accuracy}
    test: {people: 11}
    rows_are: classifier
    columns_are: channels
    columns: [RF, BF, VM, ST, all]
    rows:
      broad_learning: [90, 85, 90, 85, 96]
      cnn: [80, 82, 38, 83, 88]
      svm: [77, 70, 68, 60, 80]
      lda: [70, 75, 66, 67, 70]
    misprints: [[cnn, VM]]
    notes: [The CNN's 38 for VM is as our copy reads; it is probably 88.]
  "4":
    title: Both groups, three motions
    case: {protocol: paper, task: both_3, metric: accuracy}
    rows_are: classifier
    columns_are: channels
    columns: [RF, BF, VM, ST, all]
    rows:
      broad_learning: [81, 80, 84, 81, 85]
      cnn: [75, 75, 77, 80, 80]
      svm: [60, 60, 66, 60, 55]
      lda: [66, 58, 55, 60, 50]
  "5":
    title: Both groups, two motions
    case: {protocol: paper, task: both_2, metric: accuracy}
    rows_are: classifier
    columns_are: channels
    columns: [RF, BF, VM, ST, all]
    rows:
      broad_learning: [80.2, 80.2, 80.2, 83.5, 94]
      cnn: [85, 80, 75, 80, 85]
      svm: [71, 72, 75, 73, 70]
      lda: [65, 64, 70, 69, 70]
