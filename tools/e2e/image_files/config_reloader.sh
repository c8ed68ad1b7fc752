#!/bin/sh
# Debian has no config reloader. This one answers its probes and reloads nothing.
mkdir -p /tmp/www
echo ok >/tmp/www/healthz
trap exit TERM
httpd -f -p 8080 -h /tmp/www &
wait
