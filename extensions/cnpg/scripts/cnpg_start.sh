#!/bin/sh
# Usage: cnpg_start.sh COUNT [INITDB_OPTION...] postgres [OPTION...], where COUNT is the number of initdb's options.
#
# Does the operator's part, in any image that has PostgreSQL on its PATH. The SQL runs on a server that listens only on
# its socket, so a client that can connect finds the roles and databases of the manifests.
set -eu

config=/etc/cnpg
count=$1
shift

client() {
  program=$1
  shift
  PGCLIENTENCODING=UTF8 "$program" -q -h /var/run/postgresql -p 5432 -U postgres -d postgres "$@"
}

sql() {
  client psql -X "$@"
}

# Data of another major version lies elsewhere in the claim. The server then refuses it, instead of starting empty.
find_data() {
  for folder in "$PGDATA" /var/lib/postgresql /var/lib/postgresql/data /var/lib/postgresql/*/docker \
    /var/lib/postgresql/data/*/docker; do
    if [ -s "$folder/PG_VERSION" ]; then
      PGDATA=$folder
      break
    fi
  done
}

create_data() {
  left=$count
  for word; do
    shift
    if [ "$left" -gt 0 ]; then set -- "$@" "$word"; fi
    left=$((left - 1))
  done
  initdb --username=postgres --auth-local=trust --auth-host=reject "$@"
}

runs_server() {
  shift "$count"
  [ "${1-}" = postgres ]
}

# As with the operator, a statement that fails is logged and does not keep the server from starting.
reconcile() {
  sql -f "$config/roles.sql"
  # Percent-encoded, a name that a client chose is safe as a word and in a connection string.
  names="SELECT encode(textsend(datname), 'hex') FROM pg_database WHERE datallowconn"
  for name in $(sql -At -c "$names" | sed 's/../%&/g'); do
    sql -d "postgresql:///$name" -f "$config/extensions.sql"
  done
  sql -f "$config/databases.sql"
}

if ! runs_server "$@"; then
  shift "$count"
  exec "$@"
fi

# A request to stop waits for the SQL to end, so that it leaves no half-made database.
stopping=
trap 'stopping=yes' INT TERM

find_data
# The first exists until the init SQL starts, the second from then until all of it has succeeded.
fresh=$PGDATA/h2c_init_pending
unfinished=$PGDATA/h2c_init_unfinished
if [ -e "$unfinished" ]; then
  echo "The init SQL failed; see the log of the first start. Correct it, then empty this service's data folder." >&2
  exit 1
fi
if ! [ -s "$PGDATA/PG_VERSION" ]; then
  create_data "$@"
  touch "$fresh"
fi
shift "$count"
chmod 700 "$PGDATA" || true

"$@" -c listen_addresses= &
server=$!
until client pg_isready; do
  kill -0 "$server" 2>/dev/null || exit 1
  sleep 0.1
done
if [ -e "$fresh" ]; then
  mv "$fresh" "$unfinished"
  sql -v ON_ERROR_STOP=1 -f "$config/bootstrap.sql"
  rm "$unfinished"
fi
reconcile || true
kill -INT "$server"
while kill -0 "$server" 2>/dev/null; do wait "$server" || true; done

if [ -z "$stopping" ]; then exec "$@"; fi
