#!/bin/sh
# The secret store. This one keeps private files in your home folder: replace it with calls to yours.
#
#   put ENTRY   stores the key on standard input as the entry's latest version, and keeps the
#               earlier ones. It may be repeated.
#   get ENTRY   prints the latest key, and nothing else. Each put is checked with it.
#   list        prints each of this fleet's entries on a line of its own. If there is none, it
#               prints nothing, and succeeds.
#
# A line break follows the key on standard input. Drop it: some stores keep it, and an application
# then gets a key that fails. A name can have spaces, quotes and slashes, and names that differ
# only in their capitals are different customers.
#
# Exit with 0 only once the work is done. If environments share the store, set NETTS_FLEET for each,
# and make it part of every entry's name.
set -eu
set +x # a trace would print the key
umask 077
files=${XDG_STATE_HOME:-$HOME/.local/state}/netts # outside the folder, which a checkout can empty
[ -z "${NETTS_SANDBOX:-}" ] || files=$files/sandbox-${NETTS_ENDPOINT##*:}
[ -z "${NETTS_FLEET:-}" ] || files=$files/fleet-$NETTS_FLEET
folder=$files/store

# A name such as ../x must not lead out of the folder, so its slashes become tabs, which no name has.
case /${2:-}/ in
*/../* | */./* | *//*) file=$folder/$(printf %s "${2:-}" | tr / '\t') ;;
*) file=$folder/$2 ;;
esac

case "${1:-}" in
put)
  key=$(cat) # drops the line break
  : "${key:?is missing from standard input}"
  mkdir -p "$(dirname "$file")"
  printf '%s\n' "$key" >>"$file" # a line for each version
  ;;
get)
  tail -n 1 "$file"
  ;;
list)
  mkdir -p "$folder"
  cd "$folder"
  entries=$(find . -type f)
  printf %s "$entries" | cut -c 3- | tr '\t' / | sort
  ;;
*)
  echo "Usage: sh store.sh put ENTRY | get ENTRY | list" >&2
  exit 64
  ;;
esac
