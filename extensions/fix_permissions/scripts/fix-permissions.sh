#!/bin/sh
# fix-permissions.sh [STEP FOLDER]...: lets users write to data folders. helper_service.ts describes the steps.
#
# A folder whose top is right already is left alone, so a later start neither walks it nor disturbs a running database.
# The top is changed last, so that an interrupted run is repeated. A failure is only logged: on file systems without
# owners, such as Docker Desktop's, the service works all the same.
while [ $# -gt 0 ]; do
  step=$1 id=${1#*=} dir=$2 at=$2
  shift 2
  until [ -e "$at" ] || [ -L "$at" ]; do at=${at%/*}; done
  if [ "$(realpath "$at")" != "$at" ]; then
    echo "$dir is behind a link: left alone"
    continue
  fi
  [ -e "$dir" ] || mkdir -p "$dir"
  case $step in
    user= | user=:* | user=0 | user=0:* | user=root | user=root:*) ;;
    user=[0-9]*) [ "$(stat -c %u "$dir")" = "${id%%:*}" ] || find "$dir" -depth -exec chown -h "$id" {} + ;;
    group=*)
      [ -n "$(find "$dir" -maxdepth 0 -group "$id" \( ! -user 0 -o -perm -020 \))" ] || {
        find "$dir" ! -type l -exec chmod g+rwX {} + && find "$dir" -type d -exec chmod g+s {} + &&
          find "$dir" -depth -exec chgrp -h "$id" {} +
      }
      ;;
    new) [ -n "$(ls -A "$dir")" ] || chmod g+rwxs "$dir" ;;
    *) chmod a+rwx "$dir" ;;
  esac || echo "$dir could not be changed"
done
