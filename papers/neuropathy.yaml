# The figures that this paper prints, in the layout of its tables. The manual's paper.md explains.
title: Diabetic neuropathy
source: >-
  Zulkifli and Nasir, Classification of Electromyography Signal of Diabetes using Artificial
  Neural Networks
dataset: null # private
headline: {table: II, row: hidden_7, column: overall}
version: 2
test:
  positives: 50
  negatives: 50
  people: 20
  test_share: 0.15
  validation_share: 0.15
  split_by: recording
  copies_before_split: true
  selected_on_test: true
tables:
  II:
    title: Accuracy by number of hidden units
    case: {protocol: paper}
    rows_are: classifier
    row_prefix: pattern_net_
    columns_are: metric
    column_keys:
      training: accuracy_training
      testing: accuracy
      validation: accuracy_validation
      overall: accuracy_overall
    columns: [training, testing, validation, overall]
    rows:
      hidden_1: [92.9, 95.2, 76.2, 90.7]
      hidden_2: [92.9, 90.5, 100, 93.6]
      hidden_3: [85.7, 85.7, 90.5, 86.4]
      hidden_4: [94.9, 85.7, 81.0, 91.4]
      hidden_5: [96.9, 100, 95.2, 97.1]
      hidden_6: [94.9, 81.0, 85.7, 91.4]
      hidden_7: [99.0, 95.2, 100, 98.6]
      hidden_8: [94.9, 90.5, 90.5, 93.6]
      hidden_9: [93.9, 100, 100, 95.7]
      hidden_10: [91.8, 85.7, 81.0, 89.3]
    notes: [The overall column includes the training samples.]
