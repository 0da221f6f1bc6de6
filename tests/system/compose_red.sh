#!/usr/bin/env bash
# The Red service of docs/guides/docker.md.
# shellcheck source=tests/support/containers.sh
. "$SOURCE_DIR/tests/support/containers.sh"

[[ -x ${RED-} ]] || skip "RED is not the path of a Red console"
install -m 755 "$RED" "$SCRATCH/red" # the container's user must be able to run it
RED=$SCRATCH/red
use_compose "$SOURCE_DIR/docker/compose.yaml" "$SOURCE_DIR/docker/red/compose.yaml"

expect 0 '*Area of a box*' compose up --exit-code-from tests
