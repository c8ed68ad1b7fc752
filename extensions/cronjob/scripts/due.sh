#!/bin/sh
# due.sh FROM TO: prints each job that falls due after FROM and no later than TO, with the last such time.
from=$1 to=$2 here=${0%/*}
has() { case ,$1, in *,${2#0},* | *,$2,*) ;; *) return 1 ;; esac; }

matches() {
  while read -r since seconds; do [ "$since" -le "$1" ] || break; offset=$seconds; done <"$here/zones/$zone"
  # shellcheck disable=SC2046 # Five words.
  set -- $(date -u -d "@$(($1 + offset))" '+%M %H %d %m %w')
  has "$minutes" "$1" && has "$hours" "$2" && has "$months" "$4" || return 1
  if [ "$rule" = either ]; then has "$days" "$3" || has "$weekdays" "$5"
  else has "$days" "$3" && has "$weekdays" "$5"; fi
}

while read -r job zone every minutes hours days months weekdays rule; do
  step=$((every > 0 ? every : 60))
  time=$((to - to % step))
  while [ "$time" -gt "$from" ]; do
    if [ "$every" -gt 0 ] || matches "$time"; then echo "$job $time"; break; fi
    time=$((time - step))
  done
done <"$here/schedules"
