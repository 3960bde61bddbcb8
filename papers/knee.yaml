# The figures that this paper prints, in the layout of its tables. The manual's paper.md explains.
title: Knee abnormality
source: Hybrid features and KNN on the UCI lower-limb set (our copy has no title or authors)
dataset: uci
headline: {table: "2", row: hybrid, column: accuracy}
version: 2
# It does not say that its splits are stratified means, but its fractions show it.
test: {positives: 11, negatives: 11, people: 22, stratified: true, averaging: mean}
tables:
  "1":
    title: KNN, 40% for training
    case: {protocol: paper_40, classifier: knn}
    test: {test_share: 0.6}
    runs: 50 # its fractions fit 50 splits that test 7 + 7 people, and in Table 2, 2 + 2
    rows_are: features
    columns_are: metric
    fractions: [precision, recall, error_rate]
    columns: [accuracy, sensitivity, specificity, precision, recall, error_rate]
    rows:
      pmrs: [45.57, 40.86, 50.29, 0.439, 0.466, 0.544]
      burg: [65, 65.14, 64.86, 0.680, 0.647, 0.35]
      yule_walker: [81.14, 82, 80.29, 0.832, 0.832, 0.188]
      renyi: [91.43, 92.86, 90, 0.923, 0.938, 0.0857]
      min: [43.57, 33.71, 53.43, 0.419, 0.436, 0.564]
      max: [50, 100, 0, 0.5, 0, 0.5]
      hybrid: [92, 97.43, 86.57, 0.899, 0.977, 0.08]
  "2":
    title: KNN, 80% for training
    case: {protocol: paper_80, classifier: knn}
    test: {test_share: 0.2}
    runs: 50
    rows_are: features
    columns_are: metric
    fractions: [precision, recall, error_rate]
    columns: [accuracy, sensitivity, specificity, precision, recall, error_rate]
    rows:
      pmrs: [34.5, 23, 46, 0.24, 0.33, 0.65]
      burg: [65, 75, 5, 0.68, 0.633, 0.35]
      yule_walker: [76.5, 86, 67, 0.78, 0.767, 0.235]
      renyi: [93, 92, 94, 0.96, 0.947, 0.07]
      min: [44.5, 38, 51, 0.4667, 0.40, 0.550]
      max: [50, 100, 0, 0.5, 0, 0.5]
      hybrid: [93.5, 100, 87, 0.9167, 0.98, 0.065]
    misprints: [[burg, specificity]]
  "3":
    title: Other classifiers
    quoted: true
    case: {protocol: paper_80}
    rows_are: classifier
    columns_are: metric
    columns: [accuracy]
    rows:
      lda: [92.715]
      svm: [91.85]
      knn: [93.5]
    notes:
      - The paper quotes its LDA and SVR figures from other work. Ours use its hybrid features.
