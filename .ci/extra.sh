# Sourced by the scripts in extras/, which install what is too large or too slow to ask of every `npm ci`.
set -euo pipefail

# extra NAME NPM-ARGUMENTS...: installs into node_modules/.extras/NAME, apart from the project's own packages.
extra() {
  local home=node_modules/.extras/$1
  shift
  mkdir -p "$home"
  (cd "$home" && echo '{}' >package.json && npm install --no-audit --no-fund "$@")
}
