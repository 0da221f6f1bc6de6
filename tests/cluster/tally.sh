#!/usr/bin/env bash
# tally.sh ALLOWED-CODES FILE...
# Reads what one cluster_load caller and its workers printed. Fails unless every call ended exactly
# once, with `ok` or an allowed code; none ran twice; and none ran that was said not to have.
set -euo pipefail
allowed=$1
shift
awk -v allowed="ok $allowed" '
    function fault(text) { if (faults++ < 10) print text }
    BEGIN { split(allowed, codes); for (i in codes) is_allowed[codes[i]] = 1 }
    $1 == "serving" { next }
    $1 == "made" { made = $2; next }
    $1 == "ran" { if (runs[$2]++) fault("call " $2 " ran twice"); next }
    {
        if ($2 in end) fault("call " $2 " ended twice")
        if (!($1 in is_allowed)) fault("not allowed: " $0)
        end[$2] = $1
        count[$1]++
    }
    END {
        if (made < 100) fault("only " made + 0 " calls were made")
        for (token = 1; token <= made; token++) {
            if (!(token in end)) fault("call " token " never ended")
            else if (end[token] == "ok" && !runs[token]) fault("call " token " never ran")
            else if (end[token] ~ /^(no-method|busy|closing)$/ && runs[token])
                fault("call " token " ran, and ended as " end[token])
        }
        for (code in count) printf "%s: %d  ", code, count[code]
        print "of " made
        exit faults > 0
    }' "$@"
