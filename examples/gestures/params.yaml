# Six hand gestures of 33 people from a Myo armband, one 250 ms window at a time.
# `python run.py example gestures` runs this. The manual's params.md explains each setting.
# The method was chosen on the people with `third: development` alone, and so was the headline model.

fetch:
  gestures: {source: gestures} # add `people: 6` for a quick try

datasets:
  gestures: {layout: gestures, labels: [label]}

studies:
  gesture:
    dataset: gestures
    preprocess:
      band: null # a filter would let a window see the samples around it
      windows: {length_s: 0.25, overlap: 0.5}
    dwt: null
    features:
      title: armband
      names: [armband]
    split:
      seed: 0
      tasks:
        gesture: {label: label}
      protocols:
        subject: {by: people}
        own: {by: within, column: session}
    relieff: null
    evaluate:
      model: gesture_ensemble
      task: gesture
      level: window
      permutations: 19 # the fewest that can show p <= 0.05; each costs seconds
      permutation_folds: {subject: 2}
      set_aside: {third: set_aside}
      control: false # gesture_control is the study that is replayed
    note: >-
      Only windows inside a marked gesture or rest are tested, and none between them.

  gesture_calibrated:
    like: gesture
    dataset: gestures
    features: {standardise_by: subject}
    evaluate: {model: gesture_calibrated_ensemble}
    note: >-
      Each person is normalised by all their marked windows, without the labels. Those hold the six
      classes in about equal shares, as a new person's must.

  gesture_control: # the method of the control preset
    like: gesture
    dataset: gestures
    preprocess:
      band: {low_hz: 10, high_hz: 450, order: 1, causal: true, settled: true}
      windows: {length_s: 0.21, overlap: 0.81}
    features: {title: amplitude, names: [log_rms, log_wl, dasdv]}
    evaluate: {model: gesture_control_lda, control: true}

  gesture_adapted:
    like: gesture
    dataset: gestures
    features: {title: armband_amplitude, names: [armband, log_rms, log_wl, dasdv]}
    split:
      protocols:
        own: null
        adapted: {by: adapted, column: session, repetitions: [1, 2], folds: 5}
    evaluate: {model: gesture_adapted_lda}

  gesture_network:
    like: gesture_adapted
    dataset: gestures
    features: {title: raw, names: [raw]}
    evaluate: {model: gesture_cnn, permutations: 99, permutation_folds: null}

models:
  gesture_adapted_lda: {study: gesture_adapted, classifier: lda, settings: {shrinkage: auto}}
  gesture_cnn:
    study: gesture_network
    classifier: network
    settings:
      architecture: cnn
      width: 48
      dropout: 0.3
      epochs: 15
      batch_size: 128
      validation: 0
      gain: 0.15
      rotation: 0.5
      adapt_steps: 30
  gesture_control_lda: {study: gesture_control, classifier: lda, settings: {shrinkage: 0.2}}
  gesture_lda: {study: gesture, classifier: lda, settings: {shrinkage: auto}}
  gesture_ensemble:
    study: gesture
    classifier: ensemble
    settings:
      members:
        - {classifier: lda, settings: {shrinkage: auto}}
        - {classifier: svm, settings: {kernel: rbf, balanced: true, exact_up_to: 3000}}
        - {classifier: extra_trees, settings: {trees: 100, balanced: true}}
  gesture_calibrated_lda: {study: gesture_calibrated, classifier: lda, settings: {shrinkage: auto}}
  gesture_calibrated_ensemble:
    study: gesture_calibrated
    classifier: ensemble
    settings:
      members:
        - {classifier: lda, settings: {shrinkage: auto}}
        - {classifier: svm, settings: {kernel: rbf, balanced: true, exact_up_to: 3000}}
        - {classifier: extra_trees, settings: {trees: 100, balanced: true}}

record: {}
gather: {}
readings: {}
