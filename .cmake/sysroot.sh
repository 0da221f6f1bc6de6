# shellcheck shell=bash
# Debian's packages of any release and processor, unpacked into a folder. It needs no root, and
# leaves the system's own lists and packages alone. For scripts that have sourced ./run.

# other_apt RELEASE ARCHITECTURE ARG...: apt-get on this system's mirror, with a state of its own.
other_apt() {
    local release=$1 state=$ROOT/.cache/apt/$1-$2 mirror
    local options=(-qq -o "Dir::State=$state" -o "Dir::State::Status=$state/status"
        -o "Dir::Cache=$state" -o "Dir::Etc::SourceList=$state/sources.list"
        -o Dir::Etc::SourceParts=/nonexistent -o "APT::Architecture=$2" -o "APT::Architectures=$2"
        -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=true)
    if [[ -z $(find "$state/updated" -mtime -1 2>/dev/null) ]]; then
        mkdir -p "$state"/{lists,archives}/partial
        touch "$state/status"
        # shellcheck disable=SC2016 # the variables are apt's
        apt-get indextargets --format '$(LABEL) $(REPO_URI)' 'Origin: Debian' | sort -u |
            while read -r label mirror; do
                case $label in
                Debian) printf "%s $mirror $release main\n" deb deb-src ;;
                Debian-Security) printf "%s $mirror $release-security main\n" deb deb-src ;;
                esac
            done >"$state/sources.list"
        [[ -s $state/sources.list ]] || { say "This needs Debian, after apt-get update" && return 1; }
        apt-get "${options[@]}" update >&2 && touch "$state/updated" || return
    fi
    apt-get "${options[@]}" "${@:3}" >&2
}

# unpack_packages FOLDER RELEASE ARCHITECTURE PACKAGE...: those alone, without their dependencies.
unpack_packages() (
    mkdir -p "$1" && cd "$1" || exit
    other_apt "$2" "$3" download "${@:4}" || exit
    for package in ./*.deb; do
        dpkg-deb --extract "$package" . && rm "$package" || exit
    done
    find . -type l -lname '/*' | while read -r link; do
        ln -sfn "$PWD$(readlink "$link")" "$link"
    done
)

# unpack_source FOLDER RELEASE PACKAGE: with Debian's patches.
unpack_source() (
    [[ ! -d $1 ]] || exit 0
    rm -rf "$1.part" && mkdir -p "$1.part" && cd "$1.part" || exit
    other_apt "$2" "$(dpkg --print-architecture)" source "$3" 2>log || { cat log >&2 && exit 1; }
    mv ./*/ "$1" && rm -r "$1.part"
)
