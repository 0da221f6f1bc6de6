# shellcheck shell=bash
# Completion for redrpcd. The options come from its --help.
_redrpcd() {
    local words=
    if [[ $3 == --log-level ]]; then
        words='error warning info debug'
    elif [[ $2 == -* ]]; then
        words=$("$1" --help | grep -oE -- '--[a-z][-a-z]*' | sort -u)
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}
complete -o default -F _redrpcd redrpcd
