# Node for Windows and koffi's Windows binary, which test/windows/run.js runs under Wine.
. .ci/extra.sh
koffi=$(node -p "JSON.parse(fs.readFileSync('node_modules/koffi/package.json')).version")
# The install script would look for a binary of this system, and --force lets npm take a package of another.
extra windows --os=win32 --cpu=x64 --force --ignore-scripts "koffi@$koffi"
command -v micromamba >/dev/null || { echo "micromamba is needed, to install conda-forge's Node for Windows" >&2; exit 1; }
micromamba create --yes --quiet --prefix "$PWD/node_modules/.extras/windows/node" --platform win-64 \
  --override-channels --channel conda-forge --no-deps nodejs=22
