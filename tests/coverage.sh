#!/bin/sh
# coverage.sh FOLDER PERCENT: merges the gcov counts of ippmm.h over every program that ran in the folder, lists the
# lines that none ran in FOLDER/missed.txt, and fails below the percentage.
set -eu
find "$1" -name '*.gcda' -exec "${GCOV:-gcov}" --stdout {} \; 2>/dev/null | awk -F : -v least="$2" -v list="$1/missed.txt" '
    $3 == "Source" && $2 == 0 { inside = $4 ~ /(^|\/)ippmm\.h$/ }
    inside && $1 ~ /^ *(#####|=====|[0-9]+\*?)$/ { code[$2 + 0]; if ($1 + 0) ran[$2 + 0] }
    END {
        printf "" >list
        while ((getline text <"ippmm.h") > 0) {
            if (!(++line in code)) continue
            lines++
            if (line in ran) covered++
            else print "ippmm.h:" line ": " text >list
        }
        percent = lines ? 100 * covered / lines : 0
        printf "The tests run %d of %d lines of ippmm.h: %.2f%%. The rest are in %s\n", covered, lines, percent, list
        if (percent < least) print "That is below " least "%."
        exit percent < least
    }'
