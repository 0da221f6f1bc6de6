# shellcheck shell=bash
# Debian systems and Docker images for suites. Both are kept between runs.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/redrpc

# debian_tree RELEASE PACKAGE...: sets TREE to a minimal Debian that has these too. Never change it.
# DEBIAN_ARCHITECTURE may name another processor that this one can stand in for.
debian_tree() {
    if ((EUID != 0)) || ! command -v debootstrap >/dev/null; then
        skip "making a Debian system needs root and debootstrap"
    fi
    local release=$1 IFS=, lock
    shift
    TREE=$CACHE/$release${DEBIAN_ARCHITECTURE:+-$DEBIAN_ARCHITECTURE}-$(cksum <<<"$*" | cut -d ' ' -f 1)
    mkdir -p "$CACHE/downloads"
    exec {lock}>"$CACHE/lock"
    flock "$lock"
    if [[ ! -d $TREE ]]; then
        rm -rf --one-file-system "$TREE.part"
        # With mounts of its own, so that an interrupted run leaves none behind.
        unshare --mount debootstrap --variant=minbase --cache-dir="$CACHE/downloads" \
            ${DEBIAN_ARCHITECTURE:+"--arch=$DEBIAN_ARCHITECTURE"} \
            --include="$*" "$release" "$TREE.part" >"$SCRATCH/debootstrap.log" 2>&1 ||
            skip "debootstrap failed: $(tail -n 1 "$SCRATCH/debootstrap.log")"
        rm -f "$TREE.part"/var/cache/apt/archives/*.deb
        mv "$TREE.part" "$TREE"
    fi
    exec {lock}>&-
}

# Sets REDRPC_BASE, unless it is given: to Debian's image, or else to one that is made here.
choose_base_image() {
    local official=debian:12-slim local_image=redrpc-debootstrap:bookworm
    if [[ -n ${REDRPC_BASE-} ]]; then
        return
    elif docker image inspect $local_image &>/dev/null; then
        REDRPC_BASE=$local_image
    elif docker image inspect $official &>/dev/null || timeout 120 docker pull $official &>/dev/null; then
        REDRPC_BASE=$official
    else
        debian_tree bookworm apt
        tar -C "$TREE" -c . | docker import - $local_image >/dev/null
        REDRPC_BASE=$local_image
    fi
    export REDRPC_BASE
}

# compose ARG...: on the suite's own project.
compose() {
    "${compose_command[@]}" --project-name "redrpc-test-$$" "${compose_files[@]}" "$@"
}

take_compose_down() {
    compose down --volumes --remove-orphans --timeout 1 &>/dev/null
}

# use_compose FILE...: skips without an engine. Builds the images with the tag "test", and sets
# up `compose` for these files, with a clean-up.
use_compose() {
    docker info &>/dev/null || skip "no Docker engine can be reached"
    compose_command=(docker compose)
    docker compose version &>/dev/null || compose_command=(docker-compose)
    "${compose_command[@]}" version &>/dev/null || skip "Docker Compose is not installed"
    choose_base_image

    # The host's network, since a mirror that the host reaches may be closed to a bridge.
    export REDRPC_TAG=test REDRPC_BUILD_NETWORK=${REDRPC_BUILD_NETWORK:-host}
    export REDRPC_BUILD_TYPE=${REDRPC_BUILD_TYPE:-None} # without optimisation, in a quarter of the time
    local stage
    for stage in toolchain:redrpc-toolchain sdk:redrpc-sdk tools:redrpc-tools daemon:redrpc; do
        quietly docker build --file "$SOURCE_DIR/docker/Dockerfile" --force-rm \
            --network "$REDRPC_BUILD_NETWORK" --build-arg "BASE=$REDRPC_BASE" \
            --build-arg "BUILD_TYPE=$REDRPC_BUILD_TYPE" \
            --target "${stage%:*}" --tag "${stage#*:}:$REDRPC_TAG" "$SOURCE_DIR"
    done
    docker image prune --force --filter label=redrpc.stage=build --filter until=24h &>/dev/null ||
        true

    compose_files=("${@/#/--file=}")
    at_exit take_compose_down
}

# inspect SERVICE TEMPLATE: of its container, running or not.
inspect() {
    docker inspect --format "$2" "$(docker ps --all --quiet \
        --filter "label=com.docker.compose.project=redrpc-test-$$" \
        --filter "label=com.docker.compose.service=$1")"
}
