#!/bin/sh
# Runs nginx with copies of its certificates that the workers may read. They read one for each handshake, so a renewed
# certificate needs no reload. The argument says where certificates come from: `files` or `certbot`.
mode=$1
own=/etc/nginx/self-signed
given=/etc/nginx/certs
live=/etc/letsencrypt/live/dekube
copies=/run/certificates

take() {
  if [ -f "$1" ] && ! cmp -s "$1" "$copies/$2"; then
    cp "$1" "$copies/$2" && chgrp nginx "$copies/$2" && chmod 640 "$copies/$2"
  fi
}

refresh() {
  take $own/tls.crt _own.crt
  take $own/tls.key _own.key
  if [ "$mode" = files ]; then
    for file in "$given"/*.crt "$given"/*.key; do take "$file" "${file##*/}"; done
  elif [ -f $live/privkey.pem ]; then
    take $live/fullchain.pem _public.crt
    take $live/privkey.pem _public.key
  else
    take $own/tls.crt _public.crt
    take $own/tls.key _public.key
  fi
}

mkdir -p $copies
refresh
while sleep 5; do refresh; done &
exec nginx -g 'daemon off;'
