# shellcheck shell=bash
# Set-up shared by ./curfs, ./run-tests and bench/run, which set $root to the checkout before they source this.
# When nothing is missing, the checks take milliseconds. Messages go to standard error.
: "${root:?}"

# shellcheck source=scripts/jvm.sh
source "$root/scripts/jvm.sh"

readonly EXIT_UNAVAILABLE=69 EXIT_BUILD_FAILED=70

say() {
    printf 'curfs: %s\n' "$*" >&2
}

die() {
    say "${*:2}"
    exit "$1"
}

# A JRE will not do: the build and Chronicle Map need the compiler.
is_jdk_25() {
    local line
    [[ -x $1/bin/java && -x $1/bin/javac && -r $1/release ]] || return 1
    while IFS= read -r line || [[ -n $line ]]; do
        [[ $line =~ ^JAVA_VERSION=\"25[.\"] ]] && return 0
    done <"$1/release"
    return 1
}

# Sets JAVA_HOME.
find_jdk() {
    local candidate javac
    for candidate in "${JAVA_HOME:-}" /usr/lib/jvm/* /usr/lib64/jvm/* /usr/java/* /opt/* /opt/java/* \
        "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/*; do
        if is_jdk_25 "$candidate"; then
            export JAVA_HOME=$candidate
            return
        fi
    done
    if javac=$(command -v javac) && javac=$(readlink -f "$javac") && is_jdk_25 "${javac%/bin/javac}"; then
        export JAVA_HOME=${javac%/bin/javac}
        return
    fi
    die $EXIT_UNAVAILABLE "No JDK 25 was found. Install one (the package openjdk-25-jdk-headless, or Temurin 25" \
        "from https://adoptium.net), or point JAVA_HOME at one."
}

has_command() {
    local program
    for program in "$@"; do
        command -v "$program" >/dev/null || return 1
    done
}

# Packages go by their Debian names, and are looked for by what they provide, however it was installed.
has_package() {
    case $1 in
    maven) has_command mvn ;;
    fuse3) has_command fusermount3 || has_command fusermount ;;
    libfuse2) has_library libfuse.so.2 ;;
    libisal2) has_library libisal.so.2 ;;
    attr) has_command getfattr setfattr ;;
    e2fsprogs) has_command mkfs.ext4 ;;
    acl) has_command getfacl setfacl ;;
    qemu-utils) has_command qemu-img ;;
    systemd) has_command systemd-analyze ;;
    iproute2) has_command ip ;;
    postgresql) has_command initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null ;;
    *) has_command "$1" ;;
    esac
}

apt_install() {
    local install=(apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=120 "$@")
    # A fresh machine's package lists are empty or out of date. One unreachable source need not stop the rest.
    apt-get update -qq </dev/null >&2 || true
    DEBIAN_FRONTEND=noninteractive "${install[@]}" </dev/null >&2
}

# Installs those of the packages that are missing, as root; otherwise says how to. Fails if any is still missing.
provide_packages() {
    local package missing=()
    for package in "$@"; do
        has_package "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ! has_command apt-get; then
        say "Some system packages are missing. Install this system's equivalents of: ${missing[*]}"
        return 1
    elif [[ $(id -u) != 0 ]]; then
        say "Some system packages are missing. Install them with: sudo apt-get install ${missing[*]}"
        return 1
    fi
    say "Installing missing system packages: ${missing[*]}"
    apt_install "${missing[@]}" && return
    say "The installation failed. Mend the cause above, then run: apt-get install ${missing[*]}"
    return 1
}

require_packages() {
    provide_packages "$@" || exit $EXIT_UNAVAILABLE
}

# Whether a module's jar is newer than all that it is made from. Directories count, since a deletion shows only there.
is_built() {
    local module=$1 source sources=("$root/pom.xml")
    local jar=$root/$module/target/curfs-$module.jar
    for source in "$root"/*/pom.xml "$root"/*/src/main; do
        [[ $source == "$root"/system-tests/* || ($source == "$root"/bench/* && $module != bench) ]] || sources+=("$source")
    done
    [[ -f $jar && -d $root/$module/target/lib && -z $(find "${sources[@]}" -newer "$jar" -print -quit) ]]
}

# Runs a command while no other script builds in this checkout.
with_build_lock() {
    if ! mkdir -p "$root/target" 2>/dev/null || [[ ! -w $root/target ]]; then
        die $EXIT_UNAVAILABLE "CURFS must be built, but $root is not writable. Run this once as its owner."
    fi
    {
        flock -n 9 || { say "Waiting for another build in this checkout." && flock 9; }
        "$@"
    } 9<"$root/target"
}

# Call this with the build lock held.
build() {
    local module=$1 log=$root/target/build.log started
    local jar=$root/$module/target/curfs-$module.jar
    is_built "$module" && return
    require_packages maven
    say "Building (the first time, this downloads libraries and takes a few minutes)."
    started=$(date +%s.%N)
    rm -rf "$jar" "$root/$module/target/lib"
    if ! (cd "$root" && mvn -B -Dquick -Dmaven.test.skip -pl "$module" -am package </dev/null 2>&1) |
        tee "$log" | sed -un 's/^\[INFO\] Building \(curfs-[a-z-]*\) .*\(\[.*\]\)$/curfs:   \2 \1/p' >&2; then
        rm -f "$jar"
        grep -m 20 'ERROR' "$log" >&2 || true
        die $EXIT_BUILD_FAILED "The build failed. The whole log is in $log."
    fi
    # A source that was edited during the build must count as newer.
    touch -d "@$started" "$jar"
}
