# A start for testing the paper in papers/NAME.yaml. It runs as it is, with a stand-in method.
# Replace each value by what the paper states. docs/myoproof/params.md lists every setting.

gather:
  cohort:
    manifest: manifest.csv # your files are only ever read

datasets:
  cohort: {layout: manifest, labels: [label]}

studies:
  NAME:
    dataset: cohort
    preprocess:
      select: {} # the paper's recordings, such as {label: [healthy, myopathy]}
      channels: null # matched by name, in any order
      rate_hz: null # every recording is brought to this rate
      notch_hz: null # 50 or 60
      band: null # such as {low_hz: 20, high_hz: 450, order: 4}
      windows: null # one sample a recording; or such as {length_s: 0.25, overlap: 0.5}
    dwt: null # or such as {wavelet: db4, level: 4}
    features:
      names: [mav, wl, zc, ssc] # docs/myoproof/features.md lists them
      covariates: null # columns of the manifest that it takes as features, such as [muscle]
      sets: {} # parts of the features that its table has rows for, such as {best: [mav, wl]}
    split:
      tasks:
        label: {label: label} # add `positive: CLASS`, the class that sensitivity refers to
      protocols:
        paper: {by: holdout, train: 0.8, repeats: 20} # the paper's split; or {by: kfold, folds: 10}
        subject: {by: people} # the test on new people
    relieff: null
    evaluate:
      model: lda # the model of the paper's headline
      task: label
      level: recording # what its accuracy counts: window, recording or subject
      paper: NAME
      paper_protocol: paper
      permutations: 99 # label shuffles for the tests against chance
      permutation_folds: {paper: 5} # those tests run on so many fixed splits, which is quicker

# One for each classifier in the paper's tables: one of ours, or an import path such as
# sklearn.ensemble.RandomForestClassifier. A `title` gives it the name that its row has.
models:
  lda: {study: NAME, classifier: lda, settings: {shrinkage: auto}}

readings: {} # variants of what the paper leaves open
