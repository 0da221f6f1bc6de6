#!/usr/bin/env bash
# suites.sh [CTEST ARG]...: the project's suites, under Wine.
# shellcheck source=tests/windows/wine.bash
. "$SOURCE_DIR/tests/windows/wine.bash"

# Those for Linux that talk to a daemon or run a tool, and need no Unix socket to begin with.
mixed='server/(admin|admission|auth|calls|fairness|heavy|routing|simulation|topics)
server/http/(call|connection|curl|keys|metrics|session|web_clients)
store/(limits|methods|rights|watch)
client/(blocking|calls|keys|serving|store|threads|topics|traces)
e2e/(preserves|redbin_tool|redrpc_(admin|bench|call|keys|store|topics))'

export WINDOWS_BUILD=$windows
status=0
echo 'The suites that were built for Windows:'
run_suites "$windows" "$@" || status=1
echo 'The suites for Linux, with the programs for Windows:'
run_suites "$BUILD_DIR" --tests-regex "^(${mixed//$'\n'/|})\$" "$@" || status=1
exit $status
