#!/usr/bin/env bash
# Times MFN-SVM on a tenth of a treebank's sentences and on all of them, on one thread.
# Usage: scripts/svm-scaling.sh TRAIN.conllu
set -euo pipefail
espalier="${ESPALIER:-espalier}"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

for every in 10 1; do
    awk -v every="$every" 'BEGIN { RS = ""; ORS = "\n\n" } NR % every == 0' "$1" > "$scratch/train.conllu"
    # Both the actions and the labels are learnt by the SVM, and nothing else is trained.
    ESPALIER_CACHE="$scratch/cache" "$espalier" train --system three-pass --train "$scratch/train.conllu" --model "$scratch/model" --threads 1 \
        --set neighbours=off --set root-pass=false --set direction=forward 2>&1 | grep 'trained on'
done
