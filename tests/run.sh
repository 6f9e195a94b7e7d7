#!/bin/sh
# The runner behind `make test`. A run never fails by itself, so that the others go on: it ends its log with a tally.
#   run.sh test NAME LOG COMMAND...      a program that prints "N passed, N failed" last
#   run.sh soak NAME LOG COMMAND...      the same, with its output shown
#   run.sh example NAME LOG COMMAND...   a program that checks itself: one test, decided by its exit status
#   run.sh total LOG...                  adds up the tallies; fails if any test did, or if none ran
set -u
kind=$1
shift

if [ "$kind" = total ]; then
    for log; do tail -n 1 "$log"; done | awk '
        { passed += $2; failed += $4; if ($4) names = names " " substr($1, 1, length($1) - 1) }
        END { if (failed) print "Failures in:" names; printf "%d passed, %d failed\n", passed, failed; exit failed || !passed }'
    exit
fi

name=$1 log=$2
shift 2
mkdir -p "$(dirname "$log")"
"$@" >"$log.out" 2>&1 </dev/null
status=$?

# A crash, a sanitiser's report or a missing tally is a failure, whatever the program counted.
awk -v kind="$kind" -v name="$name" -v status="$status" '
    /^[0-9]+ passed, [0-9]+ failed\r?$/ { passed = $1; failed = $3; next }
    { print }
    END {
        if (kind == "example") passed = !status
        if (!failed && (status || !passed)) {
            failed = 1
            print "FAILED " name (status ? " with exit status " status : ", which ran no test")
        }
        printf "%s: %d passed, %d failed\n", name, passed, failed
    }' "$log.out" >"$log"
rm "$log.out"
case $kind:$(tail -n 1 "$log") in
soak:* | *[1-9]' failed' | *[0-9]0' failed') cat "$log" ;;
*) tail -n 1 "$log" | sed 's/^\(.*\): \([0-9]*\) passed.*/ok \1 (\2)/' ;;
esac
