#!/bin/sh
# Runs certbot with these arguments twice a day. Twenty minutes between failures keeps to Let's Encrypt's limits.
trap exit TERM
while :; do
  if certbot "$@"; then pause=12h; else pause=20m; fi
  sleep $pause &
  wait $!
done
