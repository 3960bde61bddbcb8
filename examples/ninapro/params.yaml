# The finger movements of 23 people in NinaPro DB1: the joints' angles, and which movement it is.
# `python run.py example ninapro` runs this. The manual's params.md explains each setting.
# The methods were chosen on the people with `third: development` alone.

fetch:
  ninapro: {source: ninapro} # add `people: 4` for a quick try

datasets:
  ninapro: {layout: ninapro, labels: [label]}

studies:
  fingers:
    dataset: ninapro
    preprocess:
      band: null # the electrodes give an envelope
      windows: {length_s: 2.0, overlap: 0.95}
    dwt: null
    features:
      title: history
      names: [history]
      options: {history_edges: [0, 0.025, 0.05, 0.1, 0.2, 0.4, 0.65, 1]}
    split:
      seed: 0
      tasks:
        glove: {target: glove*}
      protocols:
        subject: {by: people, folds: 5, leave_one_out_up_to: 0}
        published: {by: fixed, column: repetition, train: [1, 3, 4, 6, 8, 9, 10], test: [2, 5, 7], within: true}
    relieff: null
    evaluate:
      model: fingers_network
      task: glove
      level: window
      permutations: 19 # the fewest that can show p <= 0.05
      set_aside: {third: set_aside}
    note: >-
      The glove's sensors are not calibrated, so the errors are in its raw units. Each recording is
      one movement with the rest before it, and its first two seconds are not tested.

  movements:
    dataset: ninapro
    preprocess:
      channels: [emg 1, emg 2, emg 3, emg 4, emg 5, emg 6, emg 7, emg 8, emg 9, emg 10]
      hold_only: true # skips the rest before each movement
      band: null
      windows: {length_s: 0.4, overlap: 0.5}
    dwt: null
    features:
      title: amplitude
      names: [log_mav, mav, wl]
    split:
      seed: 0
      tasks:
        movement: {label: label}
      protocols:
        subject: {by: people, folds: 5, leave_one_out_up_to: 0}
        published: {by: fixed, column: repetition, train: [1, 3, 4, 6, 8, 9, 10], test: [2, 5, 7], within: true}
    relieff: null
    evaluate:
      model: movements_lda
      task: movement
      level: window
      permutations: 19
      permutation_folds: {subject: 2}
      set_aside: {third: set_aside}
    note: Only windows inside one of the twelve movements are tested, and none of the rest between them.

models:
  fingers_network:
    study: fingers
    classifier: network
    settings: {width: 64, epochs: 20, batch_size: 128, learning_rate: 0.005, validation: 0, max_rows: 6000}
  fingers_trees: {study: fingers, classifier: extra_trees, settings: {trees: 100, max_rows: 6000}}
  fingers_ridge: {study: fingers, classifier: ridge, settings: {alpha: 10.0}}
  movements_lda: {study: movements, classifier: lda, settings: {shrinkage: auto}}

record: {}
gather: {}
readings: {}
