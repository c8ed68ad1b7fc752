#!/bin/sh
# probe.sh URL [HEADER...]: the kubelet's HTTP, HTTPS or TCP probe, for any image.
# The URL is tcp://HOST:PORT or http(s)://HOST:PORT/PATH. Without a host it is the pod's own address.
busybox=/.h2c/busybox

connected=''
if [ "$1" = connected ]; then connected=1 && shift; fi
url=$1
shift
scheme=${url%%://*} rest=${url#*://}
authority=${rest%%/*}
host=${authority%:*} port=${authority##*:} path=${rest#"$authority"}

# Docker lists the container's address under its host name. On the host's network there is none.
own_address() {
  read -r name </proc/sys/kernel/hostname
  host=127.0.0.1
  while read -r address names; do
    case $address in 127.* | *:*) continue ;; esac
    case " $names " in *" $name "*) host=$address ;; esac
  done </etc/hosts
}

request() {
  printf 'GET %s HTTP/1.1\r\nConnection: close\r\n' "$path"
  stated=''
  for header; do
    printf '%s\r\n' "$header"
    case $header in [Hh][Oo][Ss][Tt]:*) stated=${stated}H ;; [Uu]ser-[Aa]gent:*) stated=${stated}U ;; [Aa]ccept:*) stated=${stated}A ;; esac
  done
  case $stated in *H*) ;; *) printf 'Host: %s\r\n' "$authority" ;; esac
  case $stated in *U*) ;; *) printf 'User-Agent: kube-probe/1\r\n' ;; esac
  case $stated in *A*) ;; *) printf 'Accept: */*\r\n' ;; esac
  printf '\r\n'
}

# A status from 200 to 399 passes. So does a server that finds no TLS version or cipher in common with busybox.
judge() {
  while read -r line || [ -n "$line" ]; do
    printf '%s\n' "$line" >&2
    case $line in
      HTTP/*" "[23]??*) return ;;
      # The second is the alert for a version as busybox prints it when it comes in an older kind of record.
      *"alert code "[47]0* | "15 03 0"?" 00 02 02 46") return ;;
      HTTP/*) break ;;
    esac
    line=''
  done
  return 1
}

if [ -z "$connected" ]; then
  [ -n "$host" ] || own_address
  address=${host#\[}
  # The program after -e has the connection as its input and output.
  exec $busybox nc "${address%\]}" "$port" -e $busybox sh "$0" connected "$scheme://$host:$port$path" "$@"
fi

# In one piece, as some servers answer whatever their first read holds.
text=$(request "$@")
case $scheme in
  http)
    printf '%s\n' "$text"
    judge || exit
    # Closing with the answer unread would show in the server's log as a reset.
    $busybox timeout 1 $busybox cat >/dev/null 2>&1 || :
    ;;
  https)
    exec 3<&0
    # Some servers show no certificate unless they are asked for a name.
    case $host in *[a-z]) name=$host ;; *) read -r name </proc/sys/kernel/hostname ;; esac
    printf '%s\n' "$text" | $busybox ssl_client -n "$name" -s 3 2>&1 | judge
    ;;
esac
