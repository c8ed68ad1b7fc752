#!/bin/sh
# Usage: ready.sh NAME:THRESHOLD PROBE...
# Runs a container's readiness probe, and leaves the result where the DNS server reads it:
#   NAME       above 0 while the container is ready; it counts down the failures that may still come
#   NAME.seen  1 once it has been ready
#   NAME.pipe  held open for as long as the container runs, so that its end is known at once
busybox=/.h2c/busybox
state=/.h2c-ready/${1%:*}
threshold=${1##*:}
shift
[ -w /.h2c-ready ] || exec "$@"

# Of one width and in place, so that a reader never finds the file empty.
record() { printf '%-9d\n' "$1" 1<>"$state"; }

mask=$(umask)
umask 0
[ -p "$state.pipe" ] || $busybox mkfifo "$state.pipe" 2>/dev/null
left=0 holder=0
[ -s "$state.holder" ] && read -r holder <"$state.holder"
if $busybox test "/proc/$holder/fd/3" -ef "$state.pipe"; then
  read -r left <"$state"
else
  $busybox sleep 2147483647 3<>"$state.pipe" </dev/null >/dev/null 2>&1 &
  echo $! >"$state.holder"
fi

# Docker kills a probe that takes too long, so the failure is counted beforehand.
record $((left > 0 ? left - 1 : 0))
if (umask "$mask" && exec "$@"); then
  record $((threshold + 1))
  echo 1 1<>"$state.seen"
else
  [ "$left" -gt 2 ] || record 0
  exit 1
fi
