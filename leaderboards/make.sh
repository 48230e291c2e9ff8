#!/bin/sh
# Every published table, from the datasets in $BENCH_DATA. Run it with `make leaderboards`.
# The notes describe the copies that the published tables were made from: change them with the data.
set -eu
: "${BENCH_DATA:?Set BENCH_DATA to the folder that holds a folder for each dataset}"

board() {
  dataset=$1 task=$2 note=$3
  shift 3
  bench run --dataset "$dataset" --task "$task" --all-models --note "$note" "$@"
}

# Each of the datasets against each other, with two quick models.
matrix() {
  task=$1 note=$2 window=$3 flags=
  shift 3
  for dataset; do flags="$flags --dataset $dataset --test-on $dataset"; done
  bench run $flags --task "$task" --window "$window" --model logistic --model random-forest --note "$note"
}

rm -rf leaderboards/*/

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
board ravdess arousal "Subset: 16 of 24 actors, in four of the eight emotions."
board wearable-stress-exercise stress "Subset: 28 of 36 subjects."

board physionet-cinc-2016 abnormal "Subset: 314 of 3,240 records, from sites a, c and e, some cut short." --hold-out Site
board wearable-stress-exercise stress "Subset: 28 of 36 subjects." --baseline rest
board stress-predict stress "Subset: 29 of the 34 labelled subjects." --baseline "no stress"
matrix stress "Subsets: 29 of 34 and 28 of 36 subjects; all 13 of limbach-e4." 30 \
  limbach-e4 stress-predict wearable-stress-exercise
matrix arousal "Subsets, in four emotions: 227 of 535 and 448 of 1,440 utterances." whole emodb ravdess

bench reproduce pcg-stress --dataset simulated-stress-pcg
bench reproduce pcg-stress --dataset circor-digiscope
bench reproduce hrv-feature-selection --full
# The study pages say which rows these two selections leave out, and why.
bench reproduce wearable-emotion --only '* knn *' --only '* svm *' --only '* forest *' \
  --only 'RvA *leak' --only 'SvA mlp cv3 all'
bench reproduce eeg-stress --dataset eegmat --only 'Entropy [RK]* SS 5s' --only '* [RK]* ssp SS 5s' \
  --only 'EEGNet * SS 5s'
bench reproduce eeg-stress --full
bench reproduce speech-heart-rate --dataset simulated-vowels --full
bench reproduce speech-heart-rate --dataset emodb

bench report leaderboards
