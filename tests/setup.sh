# What the demo, the tests and the benchmark share. Source it from bash.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_packages=(g++ cmake ninja-build pkgconf libgdal-dev gdal-bin libzstd-dev libxxhash-dev zlib1g-dev)
python_packages=(python3-gdal python3-numpy python3-matplotlib python3-flask python3-waitress python3-tqdm)
test_packages=(libcmocka-dev libgeos-dev locales python3-pytest python3-zstandard python3-xxhash python3-fiona
    python3-geopandas python3-distributed python3-qgis qgis-providers fonts-dejavu-core binutils chromium
    chromium-driver python3-selenium netbase) # netbase makes /etc/hosts, where Selenium looks up localhost

# GDAL's and QGIS's bindings belong to Debian's own Python, whatever else is on the PATH.
python=/usr/bin/python3

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the Debian packages that are missing.
packages_install() {
    local missing=() package
    for package; do
        [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}"
    # Scripts that run side by side take turns.
    as_root flock "$checkout/tests/setup.sh" apt-get -q update
    as_root flock "$checkout/tests/setup.sh" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qy install --no-install-recommends "${missing[@]}"
}

# The build gets MapLibre GL through npm. One that is not Debian's will do.
npm_install() {
    command -v npm >/dev/null || packages_install npm
}

# Mapbox's decoder of vector tiles, which the tests take as an oracle.
decoder_install() {
    mkdir -p "$checkout/build/test"
    cp -r "$checkout/autotest/node" "$checkout/build/test"
    npm install --silent --ignore-scripts --no-audit --prefix "$checkout/build/test/node"
}

# Builds a CMake preset, or only the targets named after it, and lets GDAL find its driver.
preset_build() {
    local preset=$1
    shift
    (cd "$checkout" && cmake --preset "$preset" --log-level=WARNING &&
        cmake --build --preset "$preset" --parallel "$(nproc)" ${1+--target} "$@")
    export GDAL_DRIVER_PATH=$checkout/build/$preset/plugins
}
