#!/bin/sh
# run.sh NAME FUZZER SECONDS LOG [OPTION...]: one libFuzzer run. Its corpus stays beside the fuzzer for the next.
set -eu
name=$1 fuzzer=$2 seconds=$3 log=$4
seeds=tests/fuzz/seeds_$name
shift 4
[ ! -d "$seeds" ] || set -- "$@" -dict=tests/fuzz/readers.dict "$seeds"
mkdir -p "$fuzzer.corpus"
if "$fuzzer" -max_total_time="$seconds" -timeout=60 -max_len=4096 -len_control=0 -artifact_prefix="$fuzzer-" \
    "$fuzzer.corpus" "$@" >"$log" 2>&1; then
    echo "ok fuzz_$name: $(tail -n 1 "$log")"
else
    grep -v -e '^#[0-9]' -e NEW_FUNC "$log" | tail -n 60
    echo "FAILED fuzz_$name. To replay: $fuzzer FILE, with the file named above."
    exit 1
fi
