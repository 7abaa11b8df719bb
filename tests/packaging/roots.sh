# Makes and enters Debian roots. Sourced by the scripts beside it, which run as root.
# shellcheck shell=bash

. "$(dirname "${BASH_SOURCE[0]}")/../setup.sh"

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 1
}

[ "$(id -u)" = 0 ] || fail "run this as root: it uses debootstrap and chroot"
command -v debootstrap >/dev/null || fail "install debootstrap first"

# root_make SUITE ROOT [PACKAGE...]: keeps a root that is there. DEBOOTSTRAP_CACHE may name a folder for downloads.
root_make() {
    local suite=$1 root=$2 script=$1 IFS=,
    shift 2
    [ ! -d "$root/debootstrap" ] || fail "$root was left unfinished; remove it"
    [ ! -d "$root" ] || return 0
    [ "$suite" != forky ] || script=$checkout/tests/packaging/forky.debootstrap
    mkdir -p "$(dirname "$root")"
    # The empty argument asks for the default mirror.
    debootstrap --variant=minbase ${1:+"--include=$*"} ${DEBOOTSTRAP_CACHE:+"--cache-dir=$DEBOOTSTRAP_CACHE"} \
        "$suite" "$root" "" "$script"
}

# root_run ROOT COMMAND...: with a clean environment, and mounts that are private and end with the command.
root_run() {
    # shellcheck disable=SC2016
    unshare --mount sh -ec 'mount -t proc proc "$1/proc"; mount -t tmpfs tmpfs "$1/dev/shm"; exec chroot "$@"' sh "$1" \
        env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 \
        DEBIAN_FRONTEND=noninteractive "${@:2}"
}

# root_install ROOT PACKAGE...
root_install() {
    root_run "$1" apt-get -qq update
    root_run "$1" apt-get -qq -o Dpkg::Use-Pty=0 install --no-install-recommends "${@:2}" >/dev/null
}
