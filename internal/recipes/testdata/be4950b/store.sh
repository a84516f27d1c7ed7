# The secret store. This one keeps private files in your home folder: replace it with calls to yours.
#
#   put ENTRY   stores the key on standard input, and keeps any earlier one. It may be repeated.
#   get ENTRY   prints the latest key
#   list        prints each entry, one to a line
#
# Exit with 0 only once the work is done, and print no key from put: Terraform logs what a failed
# command has printed.
set -eu
umask 077
files=${XDG_STATE_HOME:-$HOME/.local/state}/netts # outside the folder, which a checkout can empty
[ -z "${NETTS_SANDBOX:-}" ] || files=$files/sandbox-${NETTS_ENDPOINT##*:}
folder=$files/store

case "${1:-}" in
put)
  key=$(cat)
  : "${key:?is missing from standard input}"
  mkdir -p "$(dirname "$folder/$2")"
  printf '%s\n' "$key" >>"$folder/$2"
  ;;
get)
  tail -n 1 "$folder/$2"
  ;;
list)
  mkdir -p "$folder"
  cd "$folder"
  find . -type f | cut -c 3- | sort
  ;;
*)
  echo "Usage: sh store.sh put ENTRY | get ENTRY | list" >&2
  exit 64
  ;;
esac
