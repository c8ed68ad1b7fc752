#!/bin/sh
# run.sh JOB: does what the Job controller does. Runs the pod, retries it with a growing delay, and cleans up.
# shellcheck disable=SC1090,SC2154 # A job's settings come from its generated file.
# shellcheck disable=SC2086 # Lists of service names and container ids are split on purpose.
job=$1
. "${0%/*}/jobs/$job"
read -r self </etc/hostname
container=$COMPOSE_PROJECT_NAME-$job-run-$self
compose() { docker compose --profile '*' --progress quiet --project-directory "$PWD" "$@"; }

# The shell acts on a signal only while it waits for something in the background.
await() { "$@" & wait $!; }

# Where runs overlap, only one that is alone removes the containers that they share.
clean() {
  runs=$(docker ps --quiet --filter "label=io.dekube.cronjob.project=$COMPOSE_PROJECT_NAME" --filter "label=io.dekube.cronjob=$job")
  [ "$(echo $runs | wc -w)" -le 1 ] || return 0
  helper=$(docker ps --all --format '{{.Label "com.docker.compose.service"}}' \
    --filter "label=com.docker.compose.project=$COMPOSE_PROJECT_NAME" --filter "label=io.dekube.helps=$job")
  [ -z "$others$helper" ] || compose rm "$@" --force --volumes $others $helper >/dev/null 2>&1
}

attempt() {
  docker compose --progress quiet --project-directory "$PWD" run --rm --no-TTY --name "$container" "$job" </dev/null &
  client=$!
  wait $client || return
  client=
  for sidecar in $sidecars; do
    id=$(compose ps --all --quiet "$sidecar")
    await docker logs --follow "$id"
    [ "$(docker wait "$id")" = 0 ] || return
  done
}

cancel() {
  trap '' TERM INT USR1
  echo "$1"
  [ -z "$client" ] || kill -KILL $client 2>/dev/null
  docker stop "$container" >/dev/null 2>&1
  docker rm --force --volumes "$container" >/dev/null 2>&1
  clean --stop
  exit 1
}
trap 'cancel stopped' TERM INT
trap 'cancel "failed: activeDeadlineSeconds has passed"' USR1
[ -z "$deadline" ] || { sleep "$deadline"; kill -USR1 $$; } &

echo started
# A run on demand leaves a used pod, whose containers cannot start once their network has been made anew.
clean --stop
delay=10
until attempt; do
  client=
  clean --stop
  [ "$retries" -gt 0 ] || { echo failed; exit 1; }
  echo "failed; trying again in $delay seconds"
  await sleep $delay
  retries=$((retries - 1)) delay=$((delay * 2 > 360 ? 360 : delay * 2))
done
clean --stop
echo completed
