# shellcheck shell=bash
# Completion for redrpc. Commands and options come from its --help, and methods from the daemon.
_redrpc() {
    local typed commands words='' command=() connection=() at
    commands=$("$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p')

    # COMP_WORDS would split HOST:PORT at its colon.
    read -ra typed <<<"${COMP_LINE:0:COMP_POINT-${#2}}"
    for ((at = 1; at < ${#typed[@]}; at++)); do
        case ${typed[at]} in
        --server | --key | --key-name | --tls-ca | --tls-cert | --tls-key)
            connection+=("${typed[at]}" "${typed[++at]-}")
            ;;
        --server=* | --key=* | --key-name=* | --tls-*=*) connection+=("${typed[at]}") ;;
        *) ((${#command[@]})) || ! grep -qxF -- "${typed[at]}" <<<"$commands" ||
            command=("${typed[at]}") ;;
        esac
    done

    if [[ $2 == -* ]]; then
        words=$("$1" "${command[@]}" --help | awk '/^  --/ { print $1 }')
    elif [[ $3 == --suite ]]; then
        words='chacha20-poly1305 hmac-sha256'
    elif [[ $3 == store ]]; then
        words=$("$1" store --help | sed -n '/^Actions:/,/^$/s/^  \([a-z]*\).*/\1/p')
    elif [[ $3 == call || $3 == bench || $3 == help ]]; then
        # Workers choose these names, and compgen expands its words: keep only plain ones.
        words=$("$1" "${connection[@]}" --timeout 1s list 2>/dev/null |
            awk '$1 ~ "^[-_./a-zA-Z0-9]+$" && $2 ~ /^([0-9]+|daemon)$/ { print $1 }')
    elif ((${#command[@]} == 0)) && [[ $3 != --key && $3 != --tls-* ]]; then
        words=$commands
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}
complete -o default -F _redrpc redrpc
