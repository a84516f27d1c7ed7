# The secret store. This one keeps private files in your home folder: replace it with calls to yours.
#
#   put ENTRY   stores the key on standard input, and keeps any earlier one. It may be repeated.
#   get ENTRY   prints the latest key
#   list        prints each of this fleet's entries, one to a line
#
# Exit with 0 only once the work is done, and print no key from put: Terraform logs what a failed
# command has printed.
set -eu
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
  key=$(cat)
  : "${key:?is missing from standard input}"
  mkdir -p "$(dirname "$file")"
  printf '%s\n' "$key" >>"$file"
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
