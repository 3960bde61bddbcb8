# A new data set, study or model is a new block in params.yaml, and needs no edit here.
# Each stage lists its own settings as `params`. Its stamp holds a record of all else that it reads
# beside its data: the code that it imports, and the settings of other blocks. One file stands for
# all of that, because DVC rewrites the whole of dvc.lock after each stage.
vars:
  - {fetch: {}, record: {}, gather: {}, join: {}, sweeps: {}} # params.yaml may leave these out

stages:
  stamp:
    cmd: python -m stages.stamp
    deps:
      - stages
      - myoproof
      - custom
      - papers
      - params.yaml
    outs:
      - data/stamps: {persist: true} # kept, so that unchanged code is not parsed again

  fetch:
    foreach: ${fetch}
    do:
      cmd: python -m stages.fetch ${key}
      deps:
        - data/stamps/fetch@${key}
      params:
        - fetch.${key}
      outs:
        - data/raw/${key}: {persist: true} # kept, so that a download resumes

  watch:
    foreach: ${datasets}
    do:
      cmd: python -m stages.watch ${key}
      deps:
        - data/stamps/watch@${key}
      outs:
        - data/watched/${key}/now/index: {cache: false}

  record:
    foreach: ${record}
    do:
      cmd: python -m stages.record ${key}
      deps:
        - data/stamps/record@${key}
        - data/watched/${key}/now/index
        - data/watched/${key}/now/files
      params:
        - record.${key}
      outs:
        - data/raw/${key}: {persist: true}

  gather:
    foreach: ${gather}
    do:
      cmd: python -m stages.gather ${key}
      deps:
        - data/stamps/gather@${key}
        - data/watched/${key}/now/index # links to the recordings, which may lie anywhere
        - data/watched/${key}/now/files
      params:
        - gather.${key}
      outs:
        - data/raw/${key}: {persist: true} # kept, for a machine that lacks the recordings

  join:
    foreach: ${join}
    do:
      cmd: python -m stages.join ${key}
      deps:
        - data/stamps/join@${key}
        - data/ingested/${item.first}
        - data/ingested/${item.second}
      params:
        - join.${key}
      outs:
        - data/raw/${key}

  ingest:
    foreach: ${datasets}
    do:
      cmd: python -m stages.ingest ${key}
      deps:
        - data/stamps/ingest@${key}
        - data/raw/${key}
      params:
        - datasets.${key}.layout
      outs:
        - data/ingested/${key}

  audit:
    foreach: ${datasets}
    do:
      cmd: python -m stages.audit ${key}
      deps:
        - data/stamps/audit@${key}
        - data/ingested/${key}
      params:
        - datasets.${key}.labels
      outs:
        - data/results/audit/${key}.json
      plots:
        - plots/figures/audit/${key}: {cache: false}

  preprocess:
    foreach: ${studies}
    do:
      cmd: python -m stages.preprocess ${key}
      deps:
        - data/stamps/preprocess@${key}
        - data/ingested/${item.dataset}
      params:
        - studies.${key}.preprocess
      outs:
        - data/studies/${key}/preprocessed

  dwt:
    foreach: ${studies}
    do:
      cmd: python -m stages.dwt ${key}
      deps:
        - data/stamps/dwt@${key}
        - data/studies/${key}/preprocessed
      params:
        - studies.${key}.dwt
      outs:
        - data/studies/${key}/subbands

  features:
    foreach: ${studies}
    do:
      cmd: python -m stages.features ${key}
      deps:
        - data/stamps/features@${key}
        - data/studies/${key}/preprocessed
        - data/studies/${key}/subbands
      params:
        - studies.${key}.features
      outs:
        - data/studies/${key}/features.npz
        - data/studies/${key}/rows.npz

  split:
    foreach: ${studies}
    do:
      cmd: python -m stages.split ${key}
      deps:
        - data/stamps/split@${key}
        - data/ingested/${item.dataset} # for the numbers that a task predicts
        - data/studies/${key}/rows.npz
        - data/results/audit/${item.dataset}.json
      params:
        - studies.${key}.split
      outs:
        - data/studies/${key}/split.npz
        - data/studies/${key}/measured.json

  relieff:
    foreach: ${studies}
    do:
      cmd: python -m stages.relieff ${key}
      deps:
        - data/stamps/relieff@${key}
        - data/studies/${key}/features.npz
        - data/studies/${key}/split.npz
      params:
        - studies.${key}.relieff
      outs:
        - data/studies/${key}/relieff.npz
        - data/results/relieff/${key}.json

  train:
    foreach: ${models}
    do:
      cmd: python -m stages.train ${key}
      deps:
        - data/stamps/train@${key}
        - data/studies/${item.study}/features.npz
        - data/studies/${item.study}/split.npz
        - data/studies/${item.study}/measured.json
        - data/studies/${item.study}/relieff.npz
      params:
        - models.${key}
        - studies.${item.study}.evaluate
      outs:
        - data/studies/${item.study}/predictions/${key}.npz
        - data/models/${key}

  readings:
    foreach: ${studies} # not only those that have readings, so that `evaluate` can depend on it
    do:
      cmd: python -m stages.readings ${key}
      deps:
        - data/stamps/readings@${key}
        - data/ingested/${item.dataset}
      outs:
        - data/results/readings/${key}.json

  evaluate:
    foreach: ${studies}
    do:
      cmd: python -m stages.evaluate ${key}
      deps:
        - data/stamps/evaluate@${key}
        - data/ingested/${item.dataset} # for the replay
        - data/studies/${key}/features.npz
        - data/studies/${key}/split.npz
        - data/studies/${key}/measured.json
        - data/studies/${key}/predictions
        - data/results/readings/${key}.json
        - data/results/audit/${item.dataset}.json
      params:
        - studies.${key}.evaluate
      outs:
        - data/results/studies/${key}.json
        - data/results/tested/${key}.npz
      metrics:
        - metrics/${key}.json: {cache: false}
        - metrics/models/${key}: {cache: false}
      plots:
        - plots/roc/${key}.csv:
            cache: false
            x: false_positive_rate
            y: true_positive_rate
            template: simple
        - plots/confusion/${key}.csv: {cache: false, x: predicted, y: actual, template: confusion}
        - plots/people/${key}.json:
            cache: false
            x: value
            x_label: accuracy, or mean absolute error
            y: person
            template: bar_horizontal
        - plots/learning/${key}.csv:
            cache: false
            x: epoch
            y: loss
            template: stages/learning_curves.json

  plot:
    foreach: ${studies}
    do:
      cmd: python -m stages.plot ${key}
      deps:
        - data/stamps/plot@${key}
        - data/ingested/${item.dataset}
        - data/studies/${key}/preprocessed
        - data/studies/${key}/subbands
        - data/studies/${key}/features.npz
        - data/results/relieff/${key}.json
        - data/results/readings/${key}.json
        - data/results/studies/${key}.json
      plots:
        - plots/figures/studies/${key}: {cache: false}

  sweep:
    foreach: ${sweeps}
    do:
      cmd: python -m stages.sweep ${key}
      deps:
        - data/stamps/sweep@${key}
        - data/ingested # all of them, since DVC cannot look up the study's own from here
      params:
        - sweeps.${key}
        - studies.${key}
      outs:
        - metrics/sweeps/${key}.json: {cache: false}
        - metrics/sweeps/${key}.csv: {cache: false}
        - plots/sweeps/${key}.svg: {cache: false}
      plots:
        - plots/sweeps/${key}.png: {cache: false}

  report:
    cmd: python -m stages.report
    deps:
      - data/stamps/report
      - params.yaml
      - data/results
      - plots/figures/audit
      - plots/figures/studies
    outs: # DVC's cache lacks these, so they are kept until there are new ones
      - metrics/results.csv: {cache: false, persist: true}
      - metrics/claims.csv: {cache: false, persist: true}
      - metrics/comparisons.csv: {cache: false, persist: true}
      - plots/report.html: {cache: false, persist: true}
      - plots/headline.svg: {cache: false, persist: true}
      - plots/tables: {cache: false, persist: true}
    plots:
      - plots/headline.png: {cache: false, persist: true}
