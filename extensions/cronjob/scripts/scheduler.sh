#!/bin/sh
# Starts each run in a container of its own, which has the project's folder and compose files at the paths that they
# have on the host. Compose then resolves relative paths there as it does for the user.
# shellcheck disable=SC1090,SC2154 # A job's settings come from its generated file.
# shellcheck disable=SC2012,SC2045,SC2046,SC2086 # Lists of service names and container ids are split on purpose.
here=${0%/*}
read -r self </etc/hostname
label() { docker inspect --format "{{index .Config.Labels \"com.docker.compose.$1\"}}" "$self"; }
project=$(label project) && folder=$(label project.working_dir) || exit 1
files=$(label project.config_files) env_files=$(label project.environment_file)
image=$(docker inspect --format '{{.Image}}' "$self")
mkdir -p /tmp/due

runs() { docker ps --quiet --filter "label=io.dekube.cronjob.project=$project" ${1:+--filter "label=io.dekube.cronjob=$1"}; }

start() {
  set -- --volume "$folder:$folder:ro"
  IFS=,; set -f
  for file in $files $env_files; do
    case $file in "$folder"/*) ;; *) set -- "$@" --volume "$file:$file:ro" ;; esac
  done
  unset IFS; set +f
  id=$(docker run --detach --rm --network none --volumes-from "$self" "$@" --workdir "$folder" \
    --label "com.docker.compose.project=$project" \
    --label "io.dekube.cronjob.project=$project" --label "io.dekube.cronjob=$job" \
    --env "COMPOSE_PROJECT_NAME=$project" --env "COMPOSE_FILE=$files" --env COMPOSE_PATH_SEPARATOR=, \
    ${env_files:+--env "COMPOSE_ENV_FILES=$env_files"} --entrypoint sh "$image" "$here/run.sh" "$job") || return
  docker logs --follow "$id" 2>&1 | while IFS= read -r line; do printf '%s: %s\n' "$job" "$line"; done &
}

# A run that must wait for the one before it stays due, as it does on Kubernetes.
consider() {
  . "$here/jobs/$job"
  read -r due <"/tmp/due/$job"
  if [ -n "$latest" ] && [ $((now - due)) -gt "$latest" ]; then
    echo "$job: skipped, as it could not start within startingDeadlineSeconds"
  elif [ "$policy" != Allow ] && running=$(runs "$job") && [ -n "$running" ]; then
    [ "$policy" = Forbid ] || docker kill --signal TERM $running >/dev/null 2>&1
    return
  else start; fi
  rm "/tmp/due/$job"
}

stop() {
  running=$(runs)
  [ -z "$running" ] || docker stop -t 55 $running >/dev/null 2>&1
  exit 0
}
trap stop TERM INT

echo "scheduling" $(ls "$here/jobs")
last=$(date +%s)
while sleep 1; do
  now=$(date +%s)
  # After the machine has slept, the last missed run of the past day is made up for.
  sh "$here/due.sh" $((now - last > 86400 ? now - 86400 : last)) "$now" |
    while read -r job due; do echo "$due" >"/tmp/due/$job"; done
  [ "$now" -lt "$last" ] || last=$now
  for job in $(ls /tmp/due); do consider; done
done
