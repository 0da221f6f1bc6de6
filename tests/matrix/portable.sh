#!/usr/bin/env bash
# The portable archive, on Debian 11, 12 and 13 with nothing installed, and under systemd's protocols.
# shellcheck source=tests/matrix/clean_system.bash
. "$SOURCE_DIR/tests/matrix/clean_system.bash"

"$SOURCE_DIR/run" package portable
top=$SCRATCH/archive
mkdir "$top"
tar -C "$top" --strip-components=1 -xf "$SOURCE_DIR"/build-portable/redrpc-*.tar.gz
quietly ls "$top"/{share/redrpc/redrpc.red,lib/systemd/system/redrpcd.{service,socket}} \
    "$top"/share/doc/redrpc/licenses/{libuv1,libsodium23,node-llhttp}
expect 1 '' grep -vE '\[(lib(c|m|dl|rt|pthread)\.so|ld-linux)' \
    <(readelf --dynamic "$top"/bin/* "$top"/lib/redrpc/*.so | grep NEEDED)

for release in bullseye bookworm trixie; do
    new_system $release apt
    cp -a "$top" "$GUEST/opt/redrpc"
    # shellcheck disable=SC2016 # for the inner shell
    expect 0 $'5\n"HELLO"\n[[]1 2x3]' inside --private-network bash -ec '
        PATH=/opt/redrpc/bin:$PATH
        redrpcd --module demo 2>/dev/null &
        redrpc --wait call math/add 2 3
        redrpc serve text/shout -- tr a-z A-Z 2>/dev/null &
        redrpc --wait call text/shout \"hello\"
        echo "[1 2x3]" | redbin convert --to redbin - - | redbin print -'
    rm -rf --one-file-system "$GUEST"
done

if command -v systemd-socket-activate >/dev/null; then
    systemd-socket-activate --listen "$SCRATCH/socket" "$top/bin/redrpcd" &
    expect 0 pong "$top/bin/redrpc" --wait --server "unix:$SCRATCH/socket" ping
fi
