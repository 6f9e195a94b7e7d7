# Reads a program's output, then what `size` says of it with and without the library. Fails if the run did, or if the
# program is beyond flash_limit or stack_limit.

function hold_to(limit, name, bytes) {
    if (limit == "") return
    printf "  %s: %s is %d bytes, and the limit is %d\n", (bytes <= limit ? "ok" : "FAILED"), name, bytes, limit
    if (bytes > limit) failed = 1
}

# Keeps ticks[1..steps] in rising order.
function add_step(value,    at) {
    for (at = ++steps; at > 1 && ticks[at - 1] > value; at--) ticks[at] = ticks[at - 1]
    ticks[at] = value
}

function instructions(count) { return count * 1e6 / million }

BEGIN { print program }
/^FAILED/ { failed = 1 }
/^stack bytes: / { stack = $NF; next }
/^ticks of a million instructions: / { million = $NF + 0; next }
/^ticks of a step: / { add_step($NF + 0); next }
NR == FNR { print "  " $0; next }
FNR == 2 { flash = $1 + $2; ram = $2 + $3 }
FNR == 3 { added = flash - $1 - $2 }
END {
    if (steps && million) {
        median = (ticks[int((steps + 1) / 2)] + ticks[int(steps / 2) + 1]) / 2
        printf "  instructions a step: median %.0f, worst %.0f\n", instructions(median), instructions(ticks[steps])
    }
    printf "  RAM bytes: %d, of which %d are static and %d stack\n", ram + stack, ram, stack
    printf "  flash bytes: %d, of which the library adds %d\n", flash, added
    hold_to(flash_limit, "the library's flash", added)
    hold_to(stack_limit, "the stack", stack)
    exit failed || !stack || !added || !steps || !million
}
