#!/usr/bin/env bash
# red.sh [CTEST ARG]...: Red for Windows under Wine, with the daemon for Windows, C and Red for Linux.
# RED_WINDOWS names a console, and REDC_WINDOWS a compiler that takes -r -t MSDOS -o OUT FILE.
if [[ -z ${RED_WINDOWS-}${REDC_WINDOWS-} ]]; then
    echo 'SKIPPED: Red for Windows, since neither RED_WINDOWS nor REDC_WINDOWS is set'
    exit 77
fi
# shellcheck source=tests/windows/wine.bash
. "$SOURCE_DIR/tests/windows/wine.bash"

wine 'C:\windows\syswow64\cmd.exe' /c exit &>/dev/null ||
    skip "Red for Windows has 32 bits: install wine32:i386, and delete $WINEPREFIX"

# wrap NAME PROGRAM
wrap() {
    printf '#!/bin/sh\nexec %q %q "$@"\n' "$SOURCE_DIR/tests/windows/red_program.sh" "$2" >"$1"
    chmod +x "$1"
}

unset RED_PEER REDC REDC_PEER
if [[ -n ${RED_WINDOWS-} ]]; then
    wrap console "$RED_WINDOWS"
    export RED_PEER=$SCRATCH/console
else
    echo 'SKIPPED: the console for Windows, since RED_WINDOWS is not set'
fi

if [[ -n ${REDC_WINDOWS-} ]]; then
    player=$windows/player-$(cat - "$SOURCE_DIR"/{client/red/redrpc,tests/red/*}.red <<<"$REDC_WINDOWS" |
        cksum | cut -d ' ' -f 1).exe
    [[ -e $player ]] || quietly "$REDC_WINDOWS" -r -t MSDOS -o "$player" "$SOURCE_DIR/tests/red/player.red"
    expect 0 '*' grep -ci ws2_32 "$player"
    wrap player "$player"
    export RED_PLAYER=$SCRATCH/player
else
    echo 'SKIPPED: Red compiled for Windows, since REDC_WINDOWS is not set'
fi

WINDOWS_BUILD=$windows run_suites "$BUILD_DIR" --tests-regex '^red/(failover|keys|pairs|store|waits)$' "$@"

# The console as a pool's worker. Its relay holds the key.
if [[ -n ${RED_WINDOWS-} ]]; then
    quietly redrpc keygen geo --register 'geo/*' --out geo.key
    start_daemon wine "$windows/bin/redrpcd.exe" --keys geo.key
    export REDRPC_KEY=geo.key
    wrap tool "$windows/bin/redrpc.exe"
    ./tool pool --size 2 -- "Z:$RED_WINDOWS" "$SOURCE_DIR/client/red/examples/worker.red" &
    expect 0 12 redrpc --wait call geo/area 3x4
fi
echo 'All passed'
