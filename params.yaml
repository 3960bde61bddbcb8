# Every choice that changes a result. docs/params.md explains each setting, and the page of each
# paper gives the reason for each default that the paper leaves open.

# Where recordings come from.
fetch:
  uci: {source: uci}
  emglab: {source: emglab}

record:
  lab:
    folder: simulated # or the folder that `myoproof record` wrote
    simulate: {people: 10, effect: 1.0, rest_s: 5, hold_s: 60, rate_hz: 1000, seed: 0}
  lab_null:
    folder: simulated
    simulate: {people: 10, effect: 0.0, rest_s: 5, hold_s: 60, rate_hz: 1000, seed: 0}

gather: {} # your own cohorts, each as  name: {manifest: /path/to/manifest.csv}

datasets:
  uci: {layout: uci, labels: [label, motion]}
  emglab: {layout: emglab, labels: [label]}
  lab: {layout: manifest, labels: [label]}
  lab_null: {layout: manifest, labels: [label]}

studies:
  knee:
    dataset: uci
    preprocess:
      select: {motion: seated} # gait, standing or seated
      channels: angle # the paper's channel 5: the goniometer, not EMG
      equalise_hz: null # 50 gives every goniometer the rate of most normal files
      normalise: maximum
      windows: {length_s: 1.0, around_peaks: highest}
    dwt: {wavelet: haar, level: 4, keep: all}
    features:
      title: hybrid
      names: [pmrs, burg, yule_walker, renyi, min, max]
      before_dwt: [min, max]
      options: {ar_order: 4, renyi_alpha: 2, renyi_bins: 10, renyi_per_width: true}
      average_windows: true
      each_feature: true
    split:
      seed: 0
      tasks:
        abnormal: {positive: abnormal}
      protocols:
        paper_40: {by: holdout, train: 0.4, repeats: 1000}
        paper_80: {by: holdout, train: 0.8, repeats: 1000}
        subject: {by: people}
    relieff: {neighbors: 10, keep: 10}
    evaluate:
      model: knee_knn
      task: abnormal
      level: recording
      paper: knee
      paper_protocol: paper_80
      permutations: 999
      permutation_folds: {paper_80: 50}
    note: The signal is the knee angle from a goniometer, not EMG.

  needle:
    dataset: emglab
    preprocess:
      select: {label: [control, myopathy]}
      unit: uV
      band:
        low_hz: 20
        high_hz: 950
        design: fir
        order: 20
        causal: true
        assumed_rate_hz: 2000 # the records are at 23,437.5 Hz
    dwt: {wavelet: haar, level: 1, keep: approximation}
    features:
      names: [iemg, mav, mmav_coded, var_coded, wl_coded] # as in its pseudo-code
    split:
      seed: 0
      tasks:
        myopathy: {positive: myopathy}
      protocols:
        paper: {by: holdout, draw: {control: 185, myopathy: 100}, train: 100, repeats: 20}
        subject: {by: people}
    relieff: {neighbors: 10, keep: 2}
    evaluate:
      model: needle_svm
      task: myopathy
      level: recording
      paper: needle
      paper_protocol: paper
      permutations: 199
      permutation_folds: {paper: 5}

  activity:
    dataset: uci
    preprocess:
      channels: [RF, BF, VM, ST]
      band: {low_hz: 10, high_hz: 250, design: butterworth, order: 4}
      windows: {length_s: 2.0, overlap: 0.5}
    dwt: null
    features:
      title: texture
      names: [texture]
      options: {texture_log: true, texture_segment_s: 0.25, texture_overlap: 0.5}
      each_channel: true
      with_neighbours: true # step 4 filters all four muscles together
    split:
      seed: 0
      tasks:
        normal_3: {label: motion, select: {label: normal}}
        abnormal_2: {label: motion, select: {label: abnormal, motion: [gait, standing]}}
        both_3: {label: motion}
        both_2: {label: motion, select: {motion: [gait, standing]}}
      protocols:
        paper: {by: kfold, folds: 10}
        subject: {by: people}
    relieff: {neighbors: 10, keep: 50}
    evaluate:
      model: activity_broad_learning
      task: abnormal_2 # the paper's best result
      level: window
      paper: activity
      paper_protocol: paper
      permutations: 999
      permutation_folds: {paper: 10}

  neuropathy:
    dataset: lab
    preprocess:
      hold_only: true # and no filter: the sensor gives an envelope
      copies: {count: 4, noise: 0.1, seed: 0}
    dwt: null
    features:
      names: [mav, rms, var, sd]
    split:
      seed: 0
      tasks:
        group: {label: label}
      protocols:
        paper: {by: holdout, train: 0.7, validation: 0.15, repeats: 20}
        subject: {by: people, validation: 0.15}
    relieff: {neighbors: 10, keep: 2}
    evaluate:
      model: neuropathy_net
      task: group
      level: recording
      paper: neuropathy
      paper_protocol: paper
      permutations: 199
      permutation_folds: {paper: 4, subject: 4}

  neuropathy_null:
    dataset: lab_null
    preprocess:
      hold_only: true
      copies: {count: 4, noise: 0.1, seed: 0}
    dwt: null
    features:
      names: [mav, rms, var, sd]
    split:
      seed: 0
      tasks:
        group: {label: label}
      protocols:
        paper: {by: holdout, train: 0.7, validation: 0.15, repeats: 20}
        subject: {by: people, validation: 0.15}
    relieff: {neighbors: 10, keep: 2}
    evaluate:
      model: neuropathy_null_net
      task: group
      level: recording
      paper: neuropathy
      paper_protocol: paper
      permutations: 199
      permutation_folds: {paper: 4, subject: 4}
    note: The two simulated groups do not differ, so any accuracy above chance is leakage or luck.

  # Our own methods. docs/choices.md counts the variants that were scored on these people.
  activity_best:
    dataset: uci
    preprocess:
      channels: [RF, BF, VM, ST]
      band: {low_hz: 20, high_hz: 450}
      windows: {length_s: 2.0, overlap: 0.5}
    dwt: null
    features:
      title: surface
      names: [surface]
    split:
      seed: 0
      tasks:
        both_3: {label: motion}
        both_3_corrected: {label: motion, relabel: {2Apie: seated, 2Asen: standing}}
      protocols:
        subject: {by: people}
    relieff: {neighbors: 10, keep: 20}
    evaluate:
      model: activity_best
      task: both_3
      level: recording
      permutations: 199
      permutation_folds: {subject: 2}
    note: >-
      Two recordings of one patient, 2Apie and 2Asen, look swapped. That suspicion is
      model-labelled, so they keep their published labels, except in the task both_3_corrected.

  needle_best:
    dataset: emglab
    preprocess:
      unit: uV
      rate_hz: 11718.75
      band: {low_hz: 20, high_hz: 5000, order: 2}
    dwt: null
    features:
      title: needle
      names: [needle]
    split:
      seed: 0
      tasks:
        three_class: {label: label}
        myopathy: {select: {label: [control, myopathy]}, positive: myopathy}
        als: {select: {label: [control, als]}, positive: als}
        three_class_low: {select: {contraction: low}}
        myopathy_low: {select: {label: [control, myopathy], contraction: low}, positive: myopathy}
        als_low: {select: {label: [control, als], contraction: low}, positive: als}
      protocols:
        subject: {by: people}
    relieff: {neighbors: 10, keep: 20}
    evaluate:
      model: needle_best
      task: three_class
      level: recording
      permutations: 199
      permutation_folds: {subject: 2}
    note: >-
      The groups differ in age and in the side that was recorded, and only controls were recorded
      at moderate effort. The tasks that end in _low use the recordings at low effort alone.

  knee_best:
    dataset: uci
    preprocess:
      channels: [RF, BF, VM, ST]
      band: {low_hz: 20, high_hz: 450}
      windows: {length_s: 2.0, overlap: 0.5}
    dwt: null
    features:
      title: surface
      names: [surface]
      average_windows: true
    split:
      seed: 0
      tasks:
        abnormal: {positive: abnormal}
      protocols:
        subject: {by: people}
    relieff: {neighbors: 10, keep: 20}
    evaluate:
      model: knee_best
      task: abnormal
      level: subject
      permutations: 199
      permutation_folds: {subject: 5}
      learning_curve: true
    note: This uses the EMG alone. The two groups were mostly recorded in different years.

  knee_angle:
    dataset: uci
    preprocess:
      channels: [RF, BF, VM, ST]
      band: {low_hz: 20, high_hz: 450, causal: true}
      windows: {length_s: 1.0, overlap: 0.9}
    dwt: null
    features:
      title: history
      names: [log_mav, history_shape]
    split:
      seed: 0
      tasks: # The goniometer's sign differs between files, so flexion is made positive in each.
        gait: {target: angle, select: {motion: gait}, turn_positive: true}
        standing: {target: angle, select: {motion: standing}, turn_positive: true}
        seated: {target: angle, select: {motion: seated}, turn_positive: true}
      protocols:
        subject: {by: people, folds: 10, leave_one_out_up_to: 0} # half the time of one at a time
        own: {by: within, folds: 3}
    relieff: null
    evaluate:
      model: knee_angle_svr
      task: gait
      level: window
      permutations: 19 # the fewest that can show p <= 0.05
      permutation_folds: {subject: 2}
      set_aside: {subject: [2A, 5A, 8A, 9A, 3N, 6N, 11N]}
    note: This is the knee's angle in gait, from the past second of four muscles' EMG.

  knee_angle_network:
    like: knee_angle
    dataset: uci
    preprocess: {select: {motion: gait}}
    dwt: null
    features: {title: raw, names: [raw]}
    split:
      tasks: {standing: null, seated: null}
      protocols: {own: null}
    relieff: null
    evaluate: {model: knee_angle_conv_lstm, permutations: 99, permutation_folds: null}
    note: A convolutional LSTM reads the same windows as knee_angle, as raw samples.

models:
  knee_knn: {study: knee, classifier: knn, settings: {k: 1}, scale: false}
  knee_lda: {study: knee, classifier: lda, settings: {shrinkage: auto}, whole_only: true}
  knee_svm: {study: knee, classifier: svm, settings: {kernel: rbf, C: 1.0}, whole_only: true}
  needle_svm: {study: needle, classifier: svm, settings: {kernel: linear, C: 1.0, balanced: true}}
  activity_broad_learning: {study: activity, classifier: broad_learning, settings: {ridge: 1.0}}
  activity_cnn: {study: activity, classifier: cnn, settings: {filters: 16, epochs: 20}}
  activity_svm: {study: activity, classifier: svm, settings: {kernel: poly, degree: 3, coef0: 1.0}}
  activity_svm_matlab:
    study: activity
    classifier: svm
    title: svm_matlab
    settings: {kernel: poly, degree: 3, coef0: 1.0, gamma: 1.0, max_iterations: 1000000}
    scale: false
    whole_only: true # on single muscles it hardly converges
  activity_lda: {study: activity, classifier: pseudo_lda, title: lda}
  neuropathy_net:
    study: neuropathy
    classifier: pattern_net
    settings: {hidden: 7, max_failures: 6}
    vary: {hidden: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
  neuropathy_null_net:
    study: neuropathy_null
    classifier: pattern_net
    settings: {hidden: 7, max_failures: 6}
    vary: {hidden: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
  neuropathy_null_knn: {study: neuropathy_null, classifier: knn, settings: {k: 1}}
  activity_best:
    study: activity_best
    classifier: ensemble
    settings:
      members:
        - {classifier: extra_trees, settings: {trees: 100, balanced: true}}
        - {classifier: svm, settings: {kernel: rbf, balanced: true}}
        - {classifier: logistic, settings: {C: 0.1, balanced: true}}
  needle_best:
    study: needle_best
    classifier: ensemble
    settings:
      members:
        - {classifier: extra_trees, settings: {trees: 100, balanced: true}}
        - {classifier: svm, settings: {kernel: rbf, balanced: true}}
        - {classifier: logistic, settings: {C: 0.1, balanced: true}}
  knee_best:
    study: knee_best
    classifier: ensemble
    settings:
      members:
        - {classifier: svm, settings: {kernel: rbf, balanced: true}}
        - {classifier: logistic, settings: {C: 0.1, balanced: true}}
  knee_angle_svr: {study: knee_angle, classifier: svr, settings: {kernel: rbf, C: 1.0}}
  knee_angle_conv_lstm:
    study: knee_angle_network
    classifier: network
    settings: {architecture: conv_lstm, epochs: 8, validation: 0, gain: 0.5}

# Each paper's protocol under every combination of the settings that it leaves open.
# These never change the defaults above, and a change to a setting in the grid does not rerun them.
# The defaults are the variant nearest to `choose_on` or, without that, each list's first value.
readings:
  knee:
    dataset: uci
    classifier: knn
    settings: {k: 1}
    scale: false
    grid:
      preprocess.select.motion: [gait, standing, seated]
      preprocess.normalise: [true, maximum]
      preprocess.windows.length_s: [1.0, 2.0]
      preprocess.windows.around_peaks: [true, highest]
      dwt.wavelet: [db4, haar]
      dwt.level: [4]
      features.before_dwt: [[], [min, max]]
      features.options.ar_order: [4, 8]
      features.options.renyi_per_width: [false, true]
      model.scale: [true, false]
      model.settings.k: [1, 5]
    choose_on:
      table: "1"
      rows: [pmrs, burg, yule_walker, renyi, min, max]
      columns: [accuracy, sensitivity, specificity] # the other three repeat these
    controls:
      the sampling rate: {preprocess.equalise_hz: 50}
      the recording's length: {preprocess.first_s: 13} # the shortest seated one has 13.5 s
    chosen_by: >-
      The six single-feature rows of Table 1. A first look, which picked the best of 1,296
      variants on all 14 accuracies, shaped this grid, so the test is not blind. docs/choices.md
      lists what else was tried.
    tested_by: The hybrid in Table 1, and all of Table 2.
    blind: false
  needle:
    dataset: emglab
    classifier: svm
    settings: {kernel: linear, C: 1.0, balanced: true}
    grid:
      preprocess.band:
        - {low_hz: 20, high_hz: 950, design: fir, order: 20, causal: true, assumed_rate_hz: 2000}
        - {low_hz: 20, high_hz: 1000, design: fir, order: 4096}
      features.names:
        - [iemg, mav, mmav_coded, var_coded, wl_coded]
        - [iemg, mav, mmav, var_zero_mean, wl]
      model.settings.kernel: [linear, rbf]
      model.settings.C: [1.0, 100.0]
      model.settings.balanced: [true, false]
    named:
      as its formulas intend:
        features.names: [iemg, mav, mmav, var_zero_mean, wl]
      as its formulas and its 20 to 1000 Hz band intend:
        features.names: [iemg, mav, mmav, var_zero_mean, wl]
        preprocess.band: {low_hz: 20, high_hz: 1000, design: fir, order: 4096}
      on the detail band D4, which it also names: {dwt: {wavelet: haar, level: 4, keep: detail}}
    chosen_by: >-
      The feature values in Tables 1 to 4, which fix the filter, the sub-band and the formulas.
      The SVM has the defaults of MATLAB's svmtrain, which the paper names.
    tested_by: The accuracy in the text.
  activity:
    dataset: uci
    classifier: broad_learning
    settings: {ridge: 1.0}
    grid:
      preprocess.windows.length_s: [2.0, 1.0, 4.0]
      preprocess.windows.overlap: [0.5, 0.0]
      features.options.texture_log: [true, false]
      features.average_windows: [false, true]
      model.settings.ridge: [1.0, 0.01]
    chosen_by: >-
      The text of the paper's step 4, and none of its results. A first look had seen that it brings
      the single muscles nearer, and the scores of the window and the logarithm were known, so the
      test is not blind.
    tested_by: Tables 2 to 5.
    blind: false
    protocol_assumes: The paper never defines a sample. We take it to mean an overlapping window.
  neuropathy:
    dataset: lab
    classifier: pattern_net
    settings: {hidden: 7}
    grid:
      model.settings.max_failures: [6, 20, 50, 100]
    chosen_by: >-
      The paper says that it used MATLAB's defaults, which stop after 6 failures to improve on the
      validation set.
    tested_by: None, as the paper's data is private.
  neuropathy_null:
    dataset: lab_null
    classifier: pattern_net
    settings: {hidden: 7}
    grid:
      model.settings.max_failures: [6, 20, 50, 100]
