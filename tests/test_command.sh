#!/bin/sh
# The command as a user meets it: sh tests/test_command.sh build/ippmm
set -u
ippmm=${1:?usage: test_command.sh COMMAND}
samples=$(dirname "$0")/../examples/cli
qp=$samples/sample.qps
sdp=$samples/sample.dat-s
work=${TMPDIR:-/tmp}/ippmm-test.$$
mkdir "$work" || exit 2
trap 'rm -rf "$work"' EXIT
trap 'exit 2' INT TERM
LC_ALL=C
export LC_ALL
passed=0
failed=0

# run STATUS ARGUMENT...: the command ends with that exit status.
run() {
    expected=$1
    shift
    ${RUN:-} "$ippmm" "$@" >"$work/out" 2>"$work/err"
    [ $? -eq "$expected" ]
}

prints() { grep -q -e "$1" "$work/out"; }

# refused CAUSE ARGUMENT...: exit status 2, the cause on standard error, and nothing on standard output.
refused() {
    cause=$1
    shift
    run 2 "$@" && grep -q -e "$cause" "$work/err" && [ ! -s "$work/out" ]
}

# near KEY NUMBER...: the JSON output has these numbers under the key.
near() {
    key=$1
    shift
    sed -n "s/.*\"$key\": //p" "$work/out" | tr -d '[],}' | awk -v expected="$*" '
        { ok = NF == split(expected, e); for (k = 1; k <= NF; k++) if (($k - e[k])^2 > 1e-10 * (1 + e[k]^2)) ok = 0 }
        END { exit !ok }'
}

# Maximise 3x + 2y + 1 with x + y <= 4 and x <= 3: the optimum is 12, at (3, 1).
lp=$work/lp.txt
cat >"$lp" <<'END'
NAME small
OBJSENSE MAX
ROWS
 N profit
 L room
COLUMNS
 x profit 3 room 1
 y profit 2 room 1
RHS
 rhs room 4 profit -1
BOUNDS
 UP bnd x 3
ENDATA
END

# edited SCRIPT: makes $model, the LP after a sed script.
model=$work/model
edited() { sed "$1" "$lp" >"$model"; }

test_a_person_sees_the_model_the_iterations_and_the_outcome() {
    run 0 "$qp" && prints '^DISPATCH: minimise a QP, 11 variables' && prints '^ *1  *[0-9]' &&
        prints '^optimal: objective 48865\.7' && [ ! -s "$work/err" ]
}

test_quiet_prints_one_line() { run 0 "$qp" --quiet && [ "$(wc -l <"$work/out")" -eq 1 ]; }

test_json_has_every_field_and_nothing_else() {
    run 0 --json "$lp" && [ "$(sed -n '1s/\(.\).*/\1/p; $s/.*\(.\)/\1/p' "$work/out" | tr -d '\n')" = '{}' ] || return
    for key in status objective iterations factorizations proximal_iterations krylov_iterations setup_seconds \
        solve_seconds workspace_bytes x y z; do
        prints "\"$key\": " || return
    done
}

test_a_maximum_has_the_multipliers_of_the_negated_objective() {
    run 0 "$lp" --json && near objective 12 && near x 3 1 && near y -2 && near z -1 0
}

test_the_iterations_of_a_maximum_are_in_its_sense() { run 0 "$lp" && prints '^ *[0-9][0-9]*  *1\.[12][0-9]*e+01'; }

test_each_method_and_back_end_can_be_chosen() {
    for choice in --method=ippmm --method=psipm --method=ocpm --method=cqpis --newton=dense --newton=sparse --no-polish; do
        run 0 "$lp" --json "$choice" && near objective 12 || return
    done
    for newton in gmres pcg; do
        run 0 "$lp" --json --method psipm --newton "$newton" && near objective 12 || return
    done
}

test_an_sdp_answers_in_the_convention_of_its_format() {
    run 0 "$sdp" --json && near objective 4.0680735 || return
    # Minimise x with [x 1; 1 x] semidefinite and x >= -5.
    printf '1\n2\n2 -1\n1\n0 1 1 2 -1\n0 2 1 1 -5\n1 1 1 1 1\n1 1 2 2 1\n1 2 1 1 1\n' >"$model"
    run 0 "$model" --json && near x 1 && near Y 0.5 -0.5 -0.5 0.5 &&
        run 0 "$model" --quiet --solution - && prints '^Y.1,1,2.-0\.[45]' && prints '^Y.2,1,1'
}

test_standard_input_is_a_dash() { run 0 - --json <"$lp" && near objective 12; }

test_repeats_give_the_same_answer() { run 0 "$lp" --repeat 3 --json && near objective 12; }

test_a_model_without_variables_is_its_constant() {
    edited '/^ [xyL] /d; /UP/d; s/room 4//' && run 0 "$model" --json && near objective 1 && prints '"x": \[\]'
}

test_other_statuses_exit_with_1() {
    edited 's/room 4/room -4/' && run 1 "$model" --json && prints '"primal_infeasible"' &&
        edited 's/^ L/ G/' && run 1 "$model" && prints '^dual_infeasible' &&
        run 1 "$qp" --max-iterations 1 --json && prints '"iteration_limit"' && near iterations 1 &&
        run 1 "$qp" --time-limit 1e-12 --json && prints '"time_limit"' && ! prints '[^_"]inf' && ! prints nan
}

test_a_generous_time_limit_changes_nothing() { run 0 "$lp" --time-limit 1e9 && run 0 "$lp" --time-limit inf; }

test_integers_need_relax() {
    edited 's/UP/UI/' && refused 'line 12: .*--relax' "$model" && run 0 "$model" --relax --json && near objective 12
}

test_the_solution_is_written_by_name() {
    run 0 "$lp" --solution "$work/solution" && grep -q '^# status optimal' "$work/solution" &&
        awk -F '\t' '{ v[$1 $2] = $3 } END { exit (v["xy"] - 1)^2 + (v["yroom"] + 2)^2 > 1e-10 }' "$work/solution"
}

test_a_bad_file_gets_its_name_line_and_cause() {
    edited 's/profit 2/profit 2x/' && refused "model: line 8: '2x' is not a number" "$model" --json &&
        refused 'standard input: .*empty' - </dev/null && refused 'cannot open' "$work/absent" &&
        refused 'cannot' "$work"
}

test_warnings_go_to_standard_error() {
    edited 's/x 3$/x -3/' && run 0 "$model" --json && grep -q 'line 12: warning' "$work/err" && ! prints warning
}

# Minimise p^2/2 + pq/2 + q^2/2 - 3p: the gradient vanishes at (4, -2).
test_a_column_outside_columns_and_notes_after_the_end_are_read() {
    printf '%s\n' ROWS ' N cost' COLUMNS ' p cost -3' BOUNDS ' FR b p' ' FR b q' QUADOBJ ' p p 1' ' p q 0.5' ' q q 1' \
        ENDATA 'From a collection.' ' UP b p 1' >"$model"
    run 0 "$model" --json && near x 4 -2 && near objective -6 && ! prints warning &&
        grep -q "line 7: warning: column 'q'" "$work/err" && grep -q 'line 14: warning: .*ENDATA' "$work/err"
}

test_names_cannot_steer_a_terminal_or_break_json() {
    escape=$(printf '\033')
    edited "s/small/a\"${escape}[2J/; s/room/r${escape}[2J/" && run 0 "$model" --solution - && ! prints "$escape" &&
        run 0 "$model" --json && prints '"name": "a\\"\\\\x1B' &&
        edited "s/y profit/y ${escape}c/" && refused 'row .\\x1Bc' "$model"
}

test_bad_usage_names_the_option() {
    refused 'no model file' && refused 'second model file' "$lp" "$lp" && refused "'--fast'" "$lp" --fast &&
        refused 'ippmm|psipm' "$lp" --method simplex && refused 'auto|dense' "$lp" --newton &&
        refused 'eps-abs' "$lp" --eps-abs -1 && refused 'eps-rel' "$lp" --eps-rel nan &&
        refused 'both be 0' "$lp" --eps-abs 0 --eps-rel 0 && refused 'repeat' "$lp" --repeat 0 &&
        refused 'max-iterations' "$lp" --max-iterations 1.5 && refused 'time-limit' "$lp" --time-limit 1s &&
        refused 'no value' "$lp" --json=1 && refused 'overwrite' "$lp" --solution "$lp" &&
        refused 'share' "$lp" --json --solution - && refused 'newton' "$lp" --json --newton pcg
}

test_help_and_version_need_no_file() { run 0 --help && prints '--time-limit' && run 0 --version && prints '^ippmm [0-9]'; }

test_write_errors_are_noticed() {
    refused 'cannot write' "$lp" --solution "$work/absent/solution" || return
    [ -c /dev/full ] || return 0
    run 2 "$lp" --solution /dev/full || return
    ${RUN:-} "$ippmm" "$lp" --json >/dev/full 2>"$work/err"
    [ $? -eq 2 ]
}

sed -n 's/^\(test_[a-z0-9_]*\)().*/\1/p' "$0" >"$work/names"
while read -r name; do
    if "$name" </dev/null; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAILED $name; the last run printed:"
        cat "$work/out" "$work/err"
    fi
done <"$work/names"
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
