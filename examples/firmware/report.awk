# Reads a program's output, then what `size` says of it with and without the library. Fails if the run did, or if the
# program is beyond flash_limit or stack_limit.

function hold_to(limit, name, bytes) {
    if (limit == "") return
    printf "  %s: %s is %d bytes, and the limit is %d\n", (bytes <= limit ? "ok" : "FAILED"), name, bytes, limit
    if (bytes > limit) failed = 1
}

BEGIN { print program }
/^FAILED/ { failed = 1 }
/^stack bytes: / { stack = $3 }
NR == FNR { print "  " $0; next }
FNR == 2 { flash = $1 + $2; ram = $2 + $3 }
FNR == 3 { added = flash - $1 - $2 }
END {
    printf "  static RAM bytes: %d\n  flash bytes: %d, of which the library adds %d\n", ram, flash, added
    hold_to(flash_limit, "the library's flash", added)
    hold_to(stack_limit, "the stack", stack)
    exit failed || !stack || !added
}
