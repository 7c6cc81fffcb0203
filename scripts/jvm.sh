# shellcheck shell=bash
# How the JVM is started, for ./curfs in a checkout and bin/curfs in a package alike.
# The flags that CURFS cannot run without are in jvm.options; those that tune it are in choose_flags.

# Java decodes arguments and paths by the locale, and mangles all but ASCII under C or a locale that is not installed.
export LC_ALL=C.UTF-8

list_libraries() {
    PATH=$PATH:/sbin:/usr/sbin ldconfig -p 2>/dev/null
}

has_library() {
    [[ $(list_libraries) == *"$1 "* ]]
}

# Whether the ISA-L that the JVM would load is of a version that is known to pass the check of its kernel.
has_known_isal() {
    local library libraries
    IFS=: read -ra libraries <<<"${LD_LIBRARY_PATH:-}"
    libraries=("${libraries[@]/%//libisal.so.2}")
    mapfile -t -O "${#libraries[@]}" libraries < <(list_libraries | sed -n 's/.*libisal\.so\.2 .*=> //p')
    for library in "${libraries[@]}"; do
        if [[ -e $library ]]; then
            [[ $(readlink -f -- "$library") == *.so.2.0.3[0-2] ]]
            return
        fi
    done
    has_library libisal.so.2
}

has_argument() {
    local argument pattern=$1
    for argument in "${@:2}"; do
        [[ $argument =~ $pattern ]] && return 0
    done
    return 1
}

mounts() {
    [[ ${1:-} == @(up|mount) ]] && ! has_argument '^(-h|--help)$' "$@"
}

# Whether this very process will code data. A mount in the background starts the launcher again, with -f.
serves() {
    [[ ${1:-} == @(chunk|meta)-server ]] || { mounts "$@" && has_argument '^(-f|--foreground$)' "$@"; }
}

# Whether the heap may be small: the machine or a cgroup around this process has under 2 GiB, or the user has sized it.
has_little_memory() {
    local kibibytes controllers group file bytes
    [[ ${CURFS_JAVA_OPTS:-} == *@(-Xmx|MaxRAM|MaxHeapSize)* ]] && return 0
    read -r _ kibibytes _ </proc/meminfo && ((kibibytes < 2 << 20)) && return 0
    [[ -r /proc/self/cgroup ]] || return 1
    while IFS=: read -r _ controllers group; do
        [[ -z $controllers || $controllers == *memory* ]] || continue
        while :; do
            for file in "/sys/fs/cgroup$group/memory.max" "/sys/fs/cgroup/memory$group/memory.limit_in_bytes"; do
                [[ -r $file ]] && read -r bytes <"$file" && [[ $bytes != max ]] && ((bytes < 2 << 30)) && return 0
            done
            [[ $group == */* ]] || break
            group=${group%/*}
        done
    done </proc/self/cgroup
    return 1
}

# Sets $flags from a jvm.options file and the command's arguments.
choose_flags() {
    local flag options=$1 needs_vector=false
    shift
    # The JVM warns about the Vector module and cannot be told not to, so it is added only where its kernel may be used.
    if serves "$@" && ! has_known_isal; then
        needs_vector=true
    fi
    flags=()
    while IFS= read -r flag; do
        if [[ $flag == -* ]] && { $needs_vector || [[ $flag != *jdk.incubator.vector ]]; }; then
            flags+=("$flag")
        fi
    done <"$options"
    # Standard output is for results. A class archive that does not fit is skipped, which is no cause for a warning.
    flags+=(-Xlog:disable '-Xlog:all=warning,cds*=off,aot*=off:stderr')
    # Few objects live long, and the serial collector leaves the cores to the work.
    flags+=(-XX:+UseSerialGC)
    if serves "$@" || [[ ${1:-} == @(replay|classifier) ]]; then
        # Buffered writes outlive a collection or two, and are copied just once.
        flags+=(-XX:MaxTenuringThreshold=0 -XX:SurvivorRatio=1000 -XX:+UseTransparentHugePages)
        # The heap starts small. HeapKeeper says when it is collected in full, and when it shrinks.
        flags+=(-Xms96m -XX:NewSize=48m -XX:MaxRAMPercentage=40)
        # What lives must fit the old generation, so the young one gets no more than a quarter of a small heap.
        if has_little_memory; then
            flags+=(-XX:NewRatio=3)
        else
            flags+=(-XX:MaxNewSize=160m -XX:NewRatio=1)
        fi
        flags+=(-XX:MinHeapFreeRatio=30 -XX:MaxHeapFreeRatio=100 -XX:-ShrinkHeapInSteps -XX:TrimNativeHeapInterval=20000)
        flags+=(-Dio.netty.leakDetection.level=disabled)
        # With its usual zeal the second compiler would take one of two cores for minutes. The Vector kernel needs that.
        if serves "$@" && ! $needs_vector && (($(nproc) <= 2)); then
            flags+=(-XX:CompileThresholdScaling=0.2 -XX:MaxInlineLevel=6 -XX:InlineSmallCode=700 -XX:FreqInlineSize=80)
            flags+=(-XX:LoopOptsCount=5 -XX:LoopUnrollLimit=0)
        fi
    else
        # A short command needs no second compiler.
        flags+=(-XX:TieredStopAtLevel=1 -XX:-UsePerfData)
    fi
}

# Becomes the JVM, with $flags: start_jvm JAVA_HOME LAUNCHER PROGRAM_DIRECTORY ARGUMENT...
# CURFS_JAVA_OPTS holds extra flags, separated by spaces.
start_jvm() {
    local user_flags archive=$3/curfs.jsa
    read -ra user_flags <<<"${CURFS_JAVA_OPTS:-}"
    if [[ -r $archive && ${CURFS_CLASS_ARCHIVE:-} != off ]]; then
        flags+=("-XX:SharedArchiveFile=$archive")
    fi
    exec "$1/bin/java" "${flags[@]}" "${user_flags[@]}" "-Dcurfs.launcher=$2" -jar "$3/curfs-cli.jar" "${@:4}"
}
