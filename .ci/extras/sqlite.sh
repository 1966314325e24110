# Node 20 has no node:sqlite, and this driver may have to be compiled.
. .ci/extra.sh
JOBS=max extra sqlite better-sqlite3@12
ln -sfn .extras/sqlite/node_modules/better-sqlite3 node_modules/better-sqlite3
