#!/bin/sh
# The steps that store.tf and publish.tf take for one customer, under the state's lock. Each reads
# back what it wrote, and none changes an address that is not its own. You need not edit this file.
#
#   store ENTRY             puts the key in $KEY in the store
#   publish CUSTOMER OWN    shows OWN, which is the address of the customer's SUB-user
#   withhold CUSTOMER OWN   shows none, for a customer that nobody should pay
#   withdraw CUSTOMER OWN   the same, as a destroy
#   look CUSTOMER           prints the address on show, or nothing, and fails on any other answer
set -eu
set +x # a trace would print the key
cr=$(printf '\r')

fail() {
  printf '%s\n' "$*" >&2
  exit 1
}

# soon gives a check three seconds to hold, since a read may lag behind a write.
soon() {
  for _ in 1 2 3; do
    "$@" && return
    sleep 1
  done
  "$@"
}

# The store

# store_has drops all that get prints, which may trace its commands.
store_has() {
  answer=$(sh store.sh get "$entry" 2>/dev/null </dev/null) && [ "${answer%"$cr"}" = "$KEY" ]
}

store() {
  if ! said=$(printf '%s\n' "$KEY" | sh store.sh put "$entry" 2>&1); then
    case $said in *"$KEY"*) said="What it printed has the key, and is not shown." ;; esac
    fail "store.sh put failed for $entry. $said"
  fi
  soon store_has || fail "store.sh get does not give back the key that was put in $entry, so no" \
    "new address is published. Check that put passes its standard input on, and that get prints" \
    "the key alone. Then run the pipeline."
}

# The portal

# look sets $shown to the portal's answer, and $finding to nothing, own, another or unreadable.
look() {
  finding=unreadable
  shown=$(sh portal.sh get "$customer" </dev/null) || return 0
  shown=${shown%"$cr"}
  case $shown in
  '') finding=nothing ;;
  "$own") finding=own ;;
  *[!A-Za-z0-9-]*) ;;
  T*) [ ${#shown} != 34 ] || finding=another ;; # the length of an address, and not of "Throttled"
  esac
}

portal_shows() {
  look
  [ "$finding" = "$1" ]
}

last_answer() {
  case $finding in
  nothing) echo "portal.sh get prints nothing" ;;
  unreadable) printf 'portal.sh get fails, or prints something that is no address: "%s"' "$shown" ;;
  *) printf 'portal.sh get prints %s' "$shown" ;;
  esac
}

clash() {
  printf 'The portal shows %s for "%s", whose own address is %s. It was left as it is.\n' \
    "$shown" "$customer" "${own:-not known}"
}

stop_at_another() {
  [ "$finding" != another ] || fail "$(clash)" 'Follow "The portal shows another address" in the guide "Day two".'
}

publish() {
  look
  stop_at_another
  [ "$finding" != unreadable ] ||
    fail "Nothing was published for \"$customer\": $(last_answer). Mend that, and run the pipeline."
  sh portal.sh publish "$customer" "$own"
  soon portal_shows own ||
    fail "$own was published for \"$customer\", but $(last_answer). Mend portal.sh, and run the pipeline."
}

# take_down follows an unreadable answer too: a dead address on show costs more than a missing one.
take_down() {
  sh portal.sh withdraw "$customer"
  soon portal_shows nothing ||
    fail "The address of \"$customer\" was withdrawn, but $(last_answer). Someone may still pay to" \
      "it. Mend portal.sh, and run the pipeline."
}

withhold() {
  look
  stop_at_another
  take_down
}

# withdraw succeeds beside another's address. A failed destroy would hold up other customers, and
# the very import that mends the clash. Older state may lack its own address: then any is taken down.
withdraw() {
  look
  if [ "$finding" = another ] && [ -n "$own" ]; then
    clash
  else
    take_down
  fi
}

case ${1:-} in
store)
  entry=$2
  store
  ;;
publish | withhold | withdraw)
  customer=$2 own=$3
  "$1"
  ;;
look)
  customer=$2 own=''
  look
  [ "$finding" != unreadable ] || fail "For \"$customer\", $(last_answer)."
  printf %s "$shown"
  ;;
*)
  echo "Name a step: store, publish, withhold, withdraw or look." >&2
  exit 64
  ;;
esac
