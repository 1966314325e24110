# Bun and Deno, for the tests of other runtimes.
. .ci/extra.sh
extra runtimes @oven/bun-linux-x64 @deno/linux-x64-glibc
