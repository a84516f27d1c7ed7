# Part of job.sh: the plan and drift jobs compare the portal and the store with state.

# read_everything does its three reads side by side, since a dead address may be waiting.
read_everything() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  list portal.sh >"$scratch/portal" &
  list store.sh >"$scratch/store" &
  state=$(json state pull)
  wait
  portal=$(cat "$scratch/portal")
  store=$(cat "$scratch/store")
  rm -r "$scratch" # an exec runs no trap
}

# compare says each difference, and keeps those words in $differences. It sets $repairs to the flags
# that have a plan run the steps concerned again. It calls $1 if a list cannot be read.
compare() {
  read_everything
  account=$(ask compare account) || fail "$cli state pull has printed no state that jq can read."
  [ -z "$account" ] || export TF_VAR_netts_account="$account"

  if [ -e portal.sh ]; then check_portal || "$1" "$portal_unread"; fi
  if [ -e store.sh ]; then check_store || "$1" "$store_unread"; fi
  differences=$(ask compare differences)
  [ -n "$differences" ] || return 0
  say "$differences"
  repairs=$(ask compare repairs)
}

# Nothing of this fleet's is on show in the wrong place, so this holds up no withdrawal.
refuse_the_wrong_place() {
  wrong_place=$(ask compare is_wrong_place)
  [ "$wrong_place" = true ] || return 0
  say "Nothing was planned. The store has none of this fleet's keys, and the portal none of its addresses." \
    "$check_first So must be the machine, and what the two scripts log in to." \
    "Only if the store and the portal are both new, fill them: sh job.sh refill && sh job.sh apply"
  exit 1
}

# advise_on_differences ends the drift job's log, where the plan would have the last word.
advise_on_differences() {
  say "The portal or the store differs from state:" "$differences" \
    "$check_first" 'Then follow "Answer a drift alert" in the guide "Day two".'
  commands=$(ask compare stray_commands)
  [ -z "$commands" ] || say "If a name that state lacks is a customer, adopt its SUB-user. If not, withdraw it:" "$commands"
}

leftovers() {
  state=$(json state pull)
  store=$(list store.sh)
  check_store || fail "$store_unread"
  ask compare leftovers
}
