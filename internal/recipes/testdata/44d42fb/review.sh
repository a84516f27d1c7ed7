# Part of job.sh: the apply job stops a plan that would make, take in or delete the wrong SUB-user.
# A step cannot do that, since it comes after the SUB-user is made.

review() {
  plan=$(json show -json netts.tfplan)
  needs=$(ask review needs) || fail "Nothing was applied. $cli show has printed no plan that jq can read."
  [ "$needs" != nothing ] || return 0
  [ "$needs" != "a new plan" ] || fail "Nothing was applied. The plan job failed: mend what it says, and plan again."

  # Advice that goes by another state could be to withdraw a healthy customer's address.
  state=$(json state pull)
  stale=$(ask review is_stale)
  [ "$stale" = false ] || fail "Nothing was applied. This plan was made from another state, as when it has" \
    "been applied already, or is another environment's. Plan again."

  portal=$(list portal.sh)
  if [ -e portal.sh ] && ! check_portal; then
    [ "$needs" = "the arrivals" ] || refuse "$portal_unread"
    get_arrivals || refuse "$portal_unread"
  fi
  refusals=$(ask review refusals)
  [ -z "$refusals" ] || refuse "$refusals"
}

# get_arrivals does without the list, and asks the portal about each name that arrives.
get_arrivals() {
  names=$(ask review arrivals.name) || return 1
  text=$(
    printf '%s\n' "$names" | while IFS= read -r name; do
      address=$(sh step.sh look "$name") || exit 1
      [ -z "$address" ] || printf '%s %s\n' "$address" "$name"
    done
  ) || return 1
  portal=$(as_json "$text")
}

refuse() {
  say "Nothing was applied." "$1"
  if [ -e portal.sh ]; then withdraw_dead_addresses; fi
  exit 1
}

# No refusal holds up a withdrawal. State learns of it in the next run that goes through.
withdraw_dead_addresses() {
  ask review dead_addresses | while IFS= read -r line; do
    address=${line%% *} name=${line#* }
    say "Netts refuses the key of \"$name\", so its address is withdrawn all the same."
    sh step.sh withdraw "$name" "$address" </dev/null || true # it has said why, and others wait
  done
}
