#!/bin/sh
# Checks the password from the form, and counts the visit in the database.
page() {
  printf 'Status: %s\r\nContent-Type: text/html\r\n\r\n<title>Guestbook</title><h1>%s</h1>\n' "$1" "$2"
  exit
}

[ "$(head -c "${CONTENT_LENGTH:-0}")" = "password=${ADMIN_PASSWORD:?}" ] || page "403 Forbidden" "Wrong password"
visit=$(printf 'AUTH %s\r\nINCR visits\r\nQUIT\r\n' "${DB_PASSWORD:?}" | nc "${DB_HOST:?}" 6379 | tr -d '\r' | sed -n 's/^://p')
[ -n "$visit" ] || page "503 Service Unavailable" "The database refuses us"
page "200 OK" "Welcome, admin. This is visit $visit."
