# Where customers see their addresses. This one keeps files in your home folder: replace it with
# calls to your portal or parameter store.
#
#   publish CUSTOMER ADDRESS   shows the address, in place of any that the customer has
#   withdraw CUSTOMER          shows none, and succeeds if there was none
#   get CUSTOMER               prints the address, or nothing if there is none
#
# Exit with 0 only once the work is done. Each may be repeated, and a publish may follow a
# withdrawal at once.
set -eu
files=${XDG_STATE_HOME:-$HOME/.local/state}/netts # outside the folder, which a checkout can empty
[ -z "${NETTS_SANDBOX:-}" ] || files=$files/sandbox-${NETTS_ENDPOINT##*:}
folder=$files/portal

case "${1:-}" in
publish)
  mkdir -p "$(dirname "$folder/$2")"
  echo "$3" >"$folder/$2.address"
  ;;
withdraw)
  rm -f "$folder/$2.address"
  ;;
get)
  [ ! -e "$folder/$2.address" ] || cat "$folder/$2.address"
  ;;
*)
  echo "Usage: sh portal.sh publish CUSTOMER ADDRESS | withdraw CUSTOMER | get CUSTOMER" >&2
  exit 64
  ;;
esac
