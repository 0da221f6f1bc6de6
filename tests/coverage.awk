# Sums gcovr's CSV (file, lines, lines reached) by folder, and fails if a part is below its floor.

function add(name) {
    if (!(name in lines))
        names[++count] = name
    lines[name] += $2
    reached[name] += $3
}

NR > 1 {
    depth = split($1, path, "/")
    add(path[1] "/")
    if (depth > 2)
        add("  " path[1] "/" path[2] "/")
}

END {
    for (i = 1; i <= count; i++) {
        name = names[i]
        floor = name ~ /^ / ? 0 : name ~ /^(codec|proto)\// ? 95 : 85
        share = lines[name] ? 100 * reached[name] / lines[name] : 100
        verdict = !floor ? "" : share < floor ? "  BELOW " floor "%" : "  at least " floor "%"
        printf "%-28s %6d of %6d  %5.1f%%%s\n", name, reached[name], lines[name], share, verdict
        failed += share < floor
    }
    exit failed > 0 || count == 0
}
