#!/bin/sh
# Every published table, from the datasets in $BENCH_DATA. Run it with `make leaderboards`.
# The notes describe the copies that the published tables were made from: change them with the data.
set -eu
: "${BENCH_DATA:?Set BENCH_DATA to the folder that holds a folder for each dataset}"

board() {
  dataset=$1 task=$2 note=$3
  rm -rf "leaderboards/$dataset/$task"
  bench run --dataset "$dataset" --task "$task" --all-models --note "$note"
}

board circor-digiscope murmur "Subset: 62 of the 874 ids with this label."
board physionet-cinc-2016 abnormal "Subset: 314 of 3,240 records, from sites a, c and e, some cut short."
board physionet-cinc-2016 exercise "Subset: 120 of the 1,871 normal clips of site e, cut to 10 s."
board physionet-cinc-2016 heart-rate "Subset: 60 of site a's 409 records. Labels come from our ECG beat detector."
board swell-hrv condition "Labels are realigned by our own inference."
board gudb maths "All 25 subjects, from the publisher's R peaks."
board limbach-e4 stress-vs-all "All 13 subjects that the thesis used."
board stress-predict stress "Subset: 29 of the 34 labelled subjects."
board mental-stress-eeg self-rating "From the published spectra, one for each recording; not the raw recordings."
board eegmat arithmetic "Subset: the first 30 s of every recording."
board emodb arousal "Subset: 227 of 535 utterances, in four of the seven emotions."
board emodb emotion "Subset: 227 of 535 utterances, in four of the seven emotions."

rm -rf leaderboards/studies
bench reproduce pcg-stress --dataset simulated-stress-pcg
bench reproduce pcg-stress --dataset circor-digiscope
bench reproduce hrv-feature-selection
bench reproduce wearable-emotion
bench reproduce eeg-stress
bench reproduce speech-heart-rate --dataset simulated-vowels
bench reproduce speech-heart-rate --dataset emodb

bench report leaderboards
