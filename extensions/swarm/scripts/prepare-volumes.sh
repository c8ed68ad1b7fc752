#!/bin/sh
# prepare-volumes.sh [WHO FOLDER]...: WHO is an owner, `all`, or `tools` for the folder that probes run busybox from.
# Data that is already there is left as it is.
set -e
while [ $# -gt 0 ]; do
  case $1 in
    tools) cp /bin/busybox "$2/new" && mv "$2/new" "$2/busybox" ;;
    all) chmod 777 "$2" ;;
    *) [ -n "$(ls -A "$2")" ] || chown "$1" "$2" ;;
  esac
  shift 2
done
