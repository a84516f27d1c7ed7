# Part of job.sh: the apply job stops a plan that would make, take in or delete the wrong SUB-user.
# A step cannot do that, since it comes after the SUB-user is made.

review() {
  plan=$(json show -json netts.tfplan)
  needs=$(ask needs) || fail "Nothing was applied. $cli show has printed no plan that jq can read."
  [ "$needs" != "a new plan" ] || fail "Nothing was applied. The plan job failed: mend what it says, and plan again."

  # Another environment's plan would put its keys in this store. Nor may its words be acted on: they
  # could withdraw a healthy customer's address.
  state=$(json state pull)
  misplaced=$(ask misplaced)
  [ -z "$misplaced" ] || fail "Nothing was applied. $misplaced Plan again, and apply before any other plan in this folder."

  if [ -e portal.sh ] && [ "$needs" != nothing ]; then read_portal; fi
  refusals=$(ask refusals)
  [ -z "$refusals" ] || refuse "$refusals"
}

read_portal() {
  portal=$(list portal.sh)
  check_portal && return
  [ "$needs" = "the arrivals" ] || refuse "$portal_unread"
  get_arrivals || refuse "$portal_unread"
}

# get_arrivals does without the list, and asks the portal about each name that arrives.
get_arrivals() {
  names=$(ask arrivals.name) || return 1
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

# The address of a refused key does not wait for a plan that goes through, though state learns of
# its withdrawal only then. Any other does, such as a retired customer's.
withdraw_dead_addresses() {
  ask dead_addresses | while IFS= read -r line; do
    address=${line%% *} name=${line#* }
    if sh step.sh withdraw "$name" "$address" </dev/null; then
      say "\"$name\" no longer shows $address, whose key is refused."
    else
      say "\"$name\" may still show $address, whose key is refused: it could not be withdrawn. Mend portal.sh, and run this job again."
    fi
  done
}
