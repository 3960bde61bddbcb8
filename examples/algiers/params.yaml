# Needle EMG of 238 people in Algiers, and models that generalise between it and Copenhagen's N2001.
# The manual's examples.md has the results, and params.md explains each setting.
# Our own methods were chosen on the people with `third: development` alone.

fetch:
  algiers: {source: algiers}
  emglab: {source: emglab}

record: {}
gather: {}

join:
  # Neuropathy of any cause is only the nearest class to ALS.
  both:
    first: algiers
    second: emglab
    labels: {Healthy: control, Myopathy: myopathy, Neuropathy: als}

datasets:
  algiers: {layout: algiers, labels: [label]}
  emglab: {layout: emglab, labels: [label]}
  both: {layout: joined, labels: [label]}

studies:
  interference:
    dataset: algiers
    preprocess:
      unit: uV
      rate_hz: 11718.75
      hum_hz: 50
      # Most healthy records have lost their lowest frequencies, and most patients' have not.
      band: {low_hz: 60, high_hz: 5000, order: 2}
    dwt: null
    features:
      title: interference
      names: [potential_size, fullness]
    split:
      seed: 0
      tasks:
        three_class: {label: label}
        one_record: {label: label, select: {record: 1}}
      protocols:
        subject: {by: people}
    relieff: null
    evaluate:
      model: interference
      task: three_class
      level: subject
      permutations: 99
      permutation_folds: {subject: 2}
      confound_permutations: 39
      not_confounds: [third] # our own draw
      set_aside: {third: set_aside}
    note: >-
      A healthy person has four records and nearly every patient one, so one_record gives everyone
      one. The healthy were also recorded in another way, with more hum, less drift and a steadier
      effort. The method is built to ignore those three, but may see what came with them.

  needle_best: # the preset of that name, as `myoproof init` fits it to this cohort
    like: interference
    dataset: algiers
    preprocess: {hum_hz: null, notch_hz: 50, band: {low_hz: 20}}
    features: {title: needle, names: [needle]}
    evaluate: {model: needle_best}
    note: >-
      This method was chosen on N2001. It sees the low frequencies and the steadiness of effort, in
      which the healthy were recorded differently, so its result may be optimistic.

  neuropathy:
    dataset: algiers
    preprocess:
      select: {label: [Healthy, Neuropathy]}
      unit: uV
      envelope: {high_pass_hz: 106, smoothing_hz: 2} # a Muscle Sensor V3
      rate_hz: 1000 # the recorder's
      copies: {count: 4, noise: 0.1, seed: 0}
    dwt: null
    features:
      names: [mav, rms, var, sd]
    split:
      seed: 0
      tasks:
        neuropathy: {label: label, positive: Neuropathy}
        one_record: {label: label, positive: Neuropathy, select: {record: 1}}
      protocols:
        paper: {by: holdout, train: 0.7, validation: 0.15, repeats: 20}
        subject: {by: people, validation: 0.15}
    relieff: null
    evaluate:
      model: neuropathy_net
      task: neuropathy
      level: subject
      paper: neuropathy
      paper_protocol: paper
      permutations: 99
      permutation_folds: {paper: 2, subject: 3}
      confound_permutations: 39
      not_confounds: [third]
      set_aside: {third: set_aside}
    note: >-
      This is needle EMG of the arm in neuropathy of any cause, through a model of the paper's
      sensor. It is the nearest real test, and no verdict on the paper. The healthy held a steadier
      effort than the patients, and the envelope shows that too.

  needle:
    dataset: algiers
    preprocess:
      select: {label: [Healthy, Myopathy]}
      unit: uV
      rate_hz: 23437.5 # N2001's, so that the paper's filter does what it did there
      band: {low_hz: 20, high_hz: 950, design: fir, order: 20, causal: true, assumed_rate_hz: 2000}
    dwt: {wavelet: haar, level: 1, keep: approximation}
    features:
      names: [iemg, mav, mmav_coded, var_coded, wl_coded]
    split:
      seed: 0
      tasks:
        myopathy: {positive: Myopathy}
      protocols:
        paper: {by: holdout, train: 100, repeats: 20}
        subject: {by: people}
    relieff: null
    evaluate:
      model: needle_svm
      task: myopathy
      level: recording
      paper: needle
      paper_protocol: paper
      permutations: 99
      permutation_folds: {paper: 5}
      confound_permutations: 39
      not_confounds: [third]
      set_aside: {third: set_aside}
    note: The paper's filter leaves the hum in, and the healthy have more of it.

  coppotelli:
    dataset: algiers
    preprocess:
      select: {label: [Healthy, Neuropathy]}
      rate_hz: 4096
      notch_hz: 50
      band: {low_hz: 20, high_hz: 2000, order: 3}
    dwt: null
    features:
      names: [mav, rms, zc, peak_frequency, mean_frequency, median_frequency, band_power, var,
              spectral_entropy, skewness, kurtosis, petrosian, ssc, wl, snr, spectral_recurrence]
      options: {spectrum_segment_s: 0.0625, band_edges_hz: [0, 2048], petrosian_counts: zc}
      covariates: [muscle]
      sets:
        ife: [median_frequency, wl, kurtosis, petrosian, muscle, band_power]
        shife: [kurtosis, spectral_entropy, mean_frequency, peak_frequency, muscle, rms, wl]
    split:
      tasks: {neuropathy: {positive: Neuropathy}}
      protocols:
        paper: {by: holdout, draw: {Healthy: 100}, train: 0.8, stratify: muscle, repeats: 100}
        subject: {by: people}
    relieff: null
    evaluate: {model: lightgbm, task: neuropathy, paper: coppotelli, paper_protocol: paper,
               permutation_folds: {paper: 5, subject: 3}, not_confounds: [third]}
    note: >-
      The authors chose the method and its feature sets on these same records, so even the results
      on new people may be optimistic. The healthy held a steadier effort, and have more hum.

  to_algiers:
    dataset: both
    preprocess:
      unit: uV
      rate_hz: 11718.75
      hum_hz: 50
      band: {low_hz: 60, high_hz: 5000, order: 2}
    dwt: null
    features:
      names: [potential_size]
      title: potential_size
      standardise_by: dataset
    split:
      seed: 0
      tasks:
        three_class: {label: label}
      protocols:
        subject: {by: people}
        external: {by: dataset, dataset: algiers}
    relieff: null
    evaluate:
      model: to_algiers
      task: three_class
      level: subject
      permutations: 99
      permutation_folds: {subject: 3}
      confound_permutations: 39
      not_confounds: [third]
      set_aside: {third: set_aside}
    note: >-
      Each hospital's features are standardised by its own unlabelled records. That needs a like
      mix of classes, and about half the records are healthy in both.

  to_n2001:
    like: to_algiers
    dataset: both
    split: {protocols: {external: {dataset: emglab}}}
    evaluate: {model: to_n2001}
    note: >-
      N2001 has no held-out test set, and its labels helped to choose the features, so the result
      there is optimistic. It pools about twenty records a person, and single records score far
      lower. Each hospital's features are standardised by its own unlabelled records.

models:
  interference:
    study: interference
    classifier: ensemble
    settings:
      members:
        - {classifier: svm, settings: {kernel: rbf, balanced: true}}
        - {classifier: logistic, settings: {C: 0.1, balanced: true}}
    tune:
      members:
        - - {classifier: svm, settings: {kernel: rbf, balanced: true}}
          - {classifier: logistic, settings: {C: 0.1, balanced: true}}
        - - {classifier: svm, settings: {kernel: rbf, C: 10, balanced: true}}
          - {classifier: logistic, settings: {C: 1, balanced: true}}
  needle_best:
    study: needle_best
    classifier: ensemble
    settings:
      members:
        - {classifier: extra_trees, settings: {trees: 100, balanced: true}}
        - {classifier: svm, settings: {kernel: rbf, balanced: true, exact_up_to: 3000}}
        - {classifier: logistic, settings: {C: 0.1, balanced: true}}
  needle_svm: {study: needle, classifier: svm, settings: {kernel: linear, C: 1.0, balanced: true}}
  neuropathy_net:
    study: neuropathy
    classifier: pattern_net
    settings: {hidden: 7, max_failures: 6}
  lightgbm:
    study: coppotelli
    classifier: lightgbm.LGBMClassifier
    settings: {learning_rate: 0.4, num_leaves: 15, max_depth: 5, min_child_samples: 10,
               subsample: 0.9, subsample_freq: 5, verbose: -1}
  to_algiers: {study: to_algiers, classifier: logistic, settings: {C: 0.1, balanced: true}}
  to_n2001: {study: to_n2001, classifier: logistic, settings: {C: 0.1, balanced: true}}

readings: {}
