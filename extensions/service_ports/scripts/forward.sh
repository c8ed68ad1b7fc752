#!/bin/sh
# Forwards ports. Arguments come in pairs, <protocol>:<port> and <host>:<port>. No host means the pod's own address, as
# on Kubernetes: over loopback, a server would take every client for a local one. When one socat ends they all do, and
# Docker starts them again.
read -r self </etc/hostname
trap exit TERM
while [ $# -gt 0 ]; do
  to=$2
  case $to in :*) to=$self$to ;; esac
  {
    case $1 in
      TCP:*) socat -t 300 "TCP4-LISTEN:${1#*:},fork,reuseaddr,backlog=1024,nodelay" "TCP4:$to,nodelay" ;;
      UDP:*) socat -T 60 -b 65535 "UDP4-LISTEN:${1#*:},fork,reuseaddr" "UDP4:$to" ;;
    esac
    kill $$
  } &
  shift 2
done
wait
