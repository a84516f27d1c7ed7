#!/bin/sh
# Where customers see their addresses. This one keeps files in your home folder: replace it with
# calls to your portal or parameter store. As a file's name, a customer's can have up to 240 bytes.
#
#   publish CUSTOMER ADDRESS   shows the address, in place of any that the customer has
#   withdraw CUSTOMER          shows none, and succeeds if there was none
#   get CUSTOMER               prints the address alone. If there is none, it prints nothing, and
#                              succeeds. It is asked before and after each write.
#   list                       prints ADDRESS CUSTOMER, with one space between, on a line of its
#                              own for each. If there is none, it prints nothing, and succeeds.
#
# A name can have spaces, quotes and slashes, and names that differ only in their capitals are
# different customers. These files cannot keep those apart on a disk that ignores case, as a Mac's does.
#
# Exit with 0 only once the work is done. Each may be repeated, and a publish may follow a
# withdrawal at once. Each must see this fleet's customers alone. If environments share the portal,
# set NETTS_FLEET for each, and make it part of every entry's name.
set -eu
files=${XDG_STATE_HOME:-$HOME/.local/state}/netts # outside the folder, which a checkout can empty
[ -z "${NETTS_SANDBOX:-}" ] || files=$files/sandbox-${NETTS_ENDPOINT##*:}
[ -z "${NETTS_FLEET:-}" ] || files=$files/fleet-$NETTS_FLEET
folder=$files/portal

# A name such as ../x must not lead out of the folder, so its slashes become tabs, which no name has.
case /${2:-}/ in
*/../* | */./* | *//*) file=$folder/$(printf %s "${2:-}" | tr / '\t').address ;;
*) file=$folder/$2.address ;;
esac

case "${1:-}" in
publish)
  mkdir -p "$(dirname "$file")"
  echo "$3" >"$file"
  ;;
withdraw)
  : "${2:?name a customer}"
  rm -f "$file"
  ;;
get)
  : "${2:?name a customer}"
  [ ! -e "$file" ] || cat "$file"
  ;;
list)
  mkdir -p "$folder"
  cd "$folder"
  # A file's name is ./CUSTOMER.address.
  shown=$(find . -type f -name '*.address' -exec awk '{ print $0, substr(FILENAME, 3, length(FILENAME) - 10) }' {} +)
  printf %s "$shown" | tr '\t' / | sort
  ;;
*)
  echo "Usage: sh portal.sh publish CUSTOMER ADDRESS | withdraw CUSTOMER | get CUSTOMER | list" >&2
  exit 64
  ;;
esac
