#!/bin/sh
# The README and the header's opening comment agree with the code. Run from the top: sh tests/test_docs.sh build/ippmm
set -u
build=$(dirname "${1:?usage: test_docs.sh COMMAND}")
work=$build/docs
rm -rf "$work" && mkdir "$work" || exit 2
LC_ALL=C
export LC_ALL
passed=0
failed=0

# check DESCRIPTION COMMAND...
check() {
    description=$1
    shift
    if "$@" >"$work/out" 2>&1; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAILED $description"
        cat "$work/out"
    fi
}

awk '{ print } /\*\// { exit }' ippmm.h >"$work/manual"

# ---- Samples. Each becomes SOURCE-LINE.c. One that never ends is written all the same, and fails to compile.

awk -v work="$work" '
    /^ *```/ { if (file) close(file); file = !file && /```c *$/ ? work "/readme-" NR ".c" : ""; next }
    file { print >file }' README.md

# In the manual, a sample runs from the line that defines IPPMM_IMPLEMENTATION to the brace that closes main.
awk -v work="$work" '
    !file && /^ +#define IPPMM_IMPLEMENTATION *$/ { file = work "/manual-" NR ".c"; margin = index($0, "#"); main = 0 }
    !file { next }
    { line = substr($0, margin); print line >file }
    line ~ /^int main\(/ { main = 1 }
    main && line ~ /^(}|int main\(.*})/ { close(file); file = "" }' "$work/manual"

# shellcheck disable=SC2046,SC2086 # lists of words
runs() {
    [ -f "$1" ] || { echo "There is no sample." && return 1; }
    ${TEST_COMPILE:-cc -I.} "$1" $(awk -v object="$build/double/ippmm.o" -f tests/library_flags.awk ippmm.h "$1") \
        ${TEST_LIBS:--lm} -o "$work/sample" && ${RUN:-} "$work/sample"
}

for sample in "$work"/readme-*.c "$work"/manual-*.c; do
    check "the sample $(basename "$sample" .c) compiles and runs" runs "$sample"
done

# ---- The table of contents: after its first paragraph, a layer or blanks in 20 columns, and a title.

contents_match_banners() {
    awk '/\*\// { exit } listed && listed++ > 3 && NF { print substr($0, 21) } /^CONTENTS$/ { listed = 1 }' \
        "$work/manual" >"$work/contents"
    sed -n 's|^/\* ==== \(.*[^ =]\) ====.*|\1|p' ippmm.h >"$work/banners"
    [ -s "$work/banners" ] && diff "$work/contents" "$work/banners"
}

check "the table of contents (<) lists the sections (>) in order" contents_match_banners

# ---- Public names: those in the interface that have the prefix, but for the guard and those that end in "_". A name is
# explained if the manual mentions it, or a paragraph of the interface has both the name and a comment.

every_name_is_explained() {
    awk 'function collect(text, set,    words, count, k) {
             count = split(text, words, /[^A-Za-z0-9_]+/)
             for (k = 1; k <= count; k++) if (words[k] ~ /^(ippmm|IPPMM)_.*[^_]$/) set[words[k]]
         }
         BEGIN { RS = "" }
         FNR == NR { collect($0, known); next }
         /^#ifndef IPPMM_H/ { inside = 1 }
         /^#if defined\(IPPMM_IMPLEMENTATION/ { exit }
         inside { collect($0, public) }
         inside && /\/\* [^=]/ && !/IPPMM_LINKED_/ { collect($0, known) }
         END {
             known["IPPMM_H"]
             for (name in public) if (!(name in known)) missing = missing " " name
             if (missing) print "Missing:" missing
             exit missing != "" || !("ippmm_solve" in public)
         }' "$work/manual" ippmm.h
}

check "the manual or a comment of the interface explains every public name" every_name_is_explained

echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
