# awk -v object=OBJECT -f library_flags.awk ippmm.h PROGRAM.c
# Prints the flags that build a whole program soonest. One that defines no option and uses only the interface skips the
# implementation, and links the OBJECT that holds it. Any other compiles its own, less what it does not call.

# Adds the library's names in the text to the set.
function collect(text, set,    words, count, k) {
    count = split(text, words, /[^A-Za-z0-9_]+/)
    for (k = 1; k <= count; k++) if (words[k] ~ /^(ippmm|IPPMM)_/) set[words[k]]
}

function read_program(path,    folder, line, quoted) {
    if (path in read) return
    read[path]
    folder = path
    sub(/[^\/]*$/, "", folder)
    while ((getline line <path) > 0) {
        if (line ~ /^#define IPPMM_IMPLEMENTATION/) whole = 1
        else collect(line, used)
        if (line ~ /^#define IPPMM_/ && split(line, quoted, /[ (]/) && quoted[2] in options) own = 1
        if (line ~ /^#include "/ && split(line, quoted, "\"") && quoted[2] !~ /(^|\/)ippmm\.h$/) read_program(folder quoted[2])
    }
    close(path)
}

BEGIN { program = ARGV[--ARGC] }
/^#ifndef IPPMM_H/ { part = "interface" }
/^#if defined\(IPPMM_IMPLEMENTATION\)/ { part = "implementation"; next }
part == "interface" { collect($0, public) }
part == "implementation" { collect($0, private) }
part && /^#(if|elif)/ { collect($0, options) }
END {
    read_program(program)
    for (name in used) if (name in private && !(name in public)) own = 1
    if (whole) print own ? "-DIPPMM_STATIC=" : "-DIPPMM_IMPLEMENTED " object
}
