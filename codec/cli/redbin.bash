# shellcheck shell=bash
# Completion for redbin. The commands, options and formats come from its --help.
_redbin() {
    local words=
    if ((COMP_CWORD == 1)); then
        words=$("$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p')
    elif [[ $3 == --to || $3 == --from ]]; then
        words=$("$1" --help | sed -n 's/^Formats://p' | tr -d ,)
    elif [[ $3 == --*dialect ]]; then
        words='current classic'
    elif [[ $2 == -* ]]; then
        words=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -En 's/^  (-., )?(--[^ ]*).*/\2/p')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}
complete -o default -F _redbin redbin
