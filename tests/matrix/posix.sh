#!/usr/bin/env bash
# The tests on Linux, with the platform code for other systems.
exec "$SOURCE_DIR/run" test posix
