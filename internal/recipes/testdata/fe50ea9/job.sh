# In your configuration's folder: exec sh job.sh plan, apply, drift, leftovers or save
#
# With CRLF line ends a shell would exit with 2, which is the drift job's "changed". The comment
# that ends the next line takes up its CR.
if grep -l "$(printf '\r')" "$0" >&2; then echo "has CRLF line ends. Convert it to LF." >&2; exit 1; fi #

set -eu
umask 077 # a saved plan and errored.tfstate hold keys
export TF_INPUT=0

# A runner signals only a job's first process. At first that is this script, which must then end:
# without these traps, bash and a container's first process would go on. After "exec", that process
# is Terraform, which saves before it ends.
trap 'exit 130' INT
trap 'exit 143' TERM

# say prints each argument on a line of its own.
say() {
  printf '%s\n' "$@" >&2
}

fail() {
  say "$*"
  exit 1
}

cli=${NETTS_CLI:-$(command -v terraform || echo tofu)}
command -v "$cli" >/dev/null || fail "$cli is not on PATH. Install Terraform or OpenTofu, or correct NETTS_CLI."

# Most CI systems pass a setting that is not set as an empty one. seal_key_to is left to fail: taken
# for unset, it would unseal every key.
for name in import_keys import_ids verified_by_hand retire_first recreate_missing_subusers low_balance_trx watch; do
  [ -n "$(printenv "TF_VAR_$name")" ] || unset "TF_VAR_$name"
done

# bare runs a command that would refuse the flags in TF_CLI_ARGS, such as -input=false.
bare() {
  TF_CLI_ARGS='' "$cli" "$@"
}

begin() {
  if [ -e errored.tfstate ]; then
    fail "An earlier apply could not save its state, and errored.tfstate may have the only copy" \
      "of new keys. Once the backend works, and before any other apply, run: sh job.sh save"
  fi
  if has_scripts; then
    command -v jq >/dev/null || fail "jq is not on PATH. The jobs need it to check the portal and the store."
    [ -e "$(dirname "$0")/compare.jq" ] || fail "compare.jq is missing. Copy it beside job.sh."
  fi
  "$cli" init
}

has_scripts() {
  [ -e portal.sh ] || [ -e store.sh ]
}

# ask puts a question of compare.jq to some JSON and a script's list. Both go through a pipe,
# because the JSON has keys.
ask() {
  { printf '%s\n' "${2:-null}" && printf '%s\n' "${3:-}" | jq -Rs .; } |
    jq -rs -L "$(dirname "$0")" "include \"compare\"; $1"
}

check_first="First check that the backend, the workspace and NETTS_FLEET are this fleet's."
portal_unread="The portal could not be read. If portal.sh has no list, add it: it prints ADDRESS CUSTOMER
on each line, for this fleet alone."

# compare sets $repairs to the flags that bring the portal and the store back to what state says,
# and $strays to the commands for what no plan can mend. It calls $1 if a list cannot be read.
compare() {
  repairs='' strays=''
  has_scripts || return 0
  state=$(bare state pull)
  [ ! -e portal.sh ] || compare_portal || "$1" "$portal_unread"
  [ ! -e store.sh ] || compare_store || "$1" "The store could not be read."
}

compare_portal() {
  shown=$(sh portal.sh list </dev/null) &&
    strays=$(ask 'strays | withdraw_command' "$state" "$shown") &&
    repairs=$(ask portal_repairs "$state" "$shown")
}

compare_store() {
  entries=$(sh store.sh list </dev/null) &&
    lacking=$(ask store_repairs "$state" "$entries") &&
    repairs=$(printf '%s\n' "$repairs" "$lacking")
}

# plan takes further flags, and those in $repairs.
plan() {
  set -f
  IFS='
'
  exec "$cli" plan -lock-timeout=5m "$@" $repairs # one flag to a line
}

# check_plan stops a plan that would abandon an address that the portal shows. A kill, a lost state
# and a second environment all look like that, and only a person can tell them apart.
check_plan() {
  [ -e portal.sh ] || return 0
  changes=$(bare show -json netts.tfplan)
  at_risk=$(ask '(arrivals, removals).index' "$changes")
  [ -n "$at_risk" ] || return 0
  shown=$(sh portal.sh list </dev/null) || fail "Nothing was applied. $portal_unread"

  removed=$(ask 'clashes(removals) | describe' "$changes" "$shown")
  if [ -n "$removed" ]; then
    say "Nothing was applied. The plan would delete a customer that the portal shows:" "$removed" \
      "Put its line back. If it is to go, retire it and run the pipeline before you remove it."
    exit 1
  fi
  replaced=$(ask 'clashes(arrivals) | describe' "$changes" "$shown")
  if [ -n "$replaced" ]; then
    say "Nothing was applied. The plan would replace an address that the portal shows:" "$replaced" \
      "$check_first Then do one of these, and plan again:" \
      '- Import the SUB-user of that address under the same name, with its key from the store.' \
      '  "A job was killed", in the guide "Day two", has the steps.' \
      "- Withdraw the address, which leaves any money behind:" \
      "$(ask 'clashes(arrivals).name | withdraw_command' "$changes" "$shown")"
    exit 1
  fi
}

# subuser_ids reads state, and prints the ID of each netts_subuser in it.
subuser_ids() {
  grep -oE '"mode":|"type": *"netts_subuser"|"user_id": *[0-9]+' |
    awk '/mode/ { ours = 0 } /netts_subuser/ { ours = 1 } ours && gsub(/"user_id": */, "")' | sort -u
}

# decrypt prints errored.tfstate in plain text, and leaves the file as it is.
decrypt() (
  [ -d rescue ] || fail "errored.tfstate is encrypted. Make a folder rescue, with one .tf file that" \
    "has your terraform block's encryption block, any variable that this uses, and no backend." \
    "Then save again."
  unset TF_WORKSPACE TF_DATA_DIR
  cp errored.tfstate rescue/terraform.tfstate
  bare -chdir=rescue state pull
)

# destination names the place that a push would write to.
destination() {
  backend=$(grep -os '"type": *"[a-z0-9]*"' "${TF_DATA_DIR:-.terraform}/terraform.tfstate" | cut -d '"' -f 4)
  echo "workspace \"$(bare workspace show)\" of the ${backend:-local} backend, as configured in $PWD"
}

# save takes the IDs that the failed apply deleted, and "first" if there was no state before it.
save() {
  [ -e errored.tfstate ] || fail "There is no errored.tfstate to save."
  ls ./*.tf >/dev/null 2>&1 || fail "$PWD has no configuration, so the keys would go to a local" \
    "file. Nothing was pushed. Put errored.tfstate in a checkout of your repository, and save there."
  if grep -q '"encrypted_data"' errored.tfstate; then
    unsaved=$(decrypt)
  else
    unsaved=$(cat errored.tfstate)
  fi
  case $unsaved in
  *'}') ;;
  *) fail "errored.tfstate is empty or cut off. Nothing was pushed. Move it to a private place," \
    "and treat the failed apply as a killed job." ;;
  esac
  "$cli" init
  current=$(bare state pull)

  if ! printf '%s\n' "$current" "$@" | grep -qE '"instances"|^first$'; then
    fail "There is no state in $(destination). Nothing was pushed. Check that the backend and" \
      "TF_WORKSPACE are the pipeline's. Only if the failed apply was its first, run: sh job.sh save first"
  fi
  accounted_for=$(printf '%s\n' "$unsaved" | subuser_ids && printf '%s\n' "$@")
  lacking=$(printf '%s\n' "$current" | subuser_ids | grep -vxF "$accounted_for" | xargs)
  if [ -n "$lacking" ]; then
    fail "errored.tfstate lacks SUB-user $lacking, which is in $(destination). Nothing was pushed." \
      'If a later apply made it, follow the guide "Rare cases".' \
      "Only if the failed apply deleted it, run: sh job.sh save" "$@" "$lacking"
  fi

  replaced=$(mktemp replaced.tfstate.XXXXXX)
  printf '%s\n' "$current" >"$replaced"
  echo "The backend's state is kept in $replaced."
  printf '%s\n' "$unsaved" | bare state push -
  saved=$(mktemp saved.tfstate.XXXXXX)
  mv errored.tfstate "$saved"
  echo "Saved to $(destination). errored.tfstate is kept as $saved." \
    "Both files may hold keys: delete them once the pipeline's next plan looks right."
}

case "${1:-}" in
plan) # Hand netts.tfplan to the apply job, and to nobody who may not read state.
  rm -f netts.tfplan
  begin
  compare say # a list that cannot be read must not hold up a withdrawal
  plan -out=netts.tfplan
  ;;
apply)
  begin
  check_plan
  # One step at a time. Otherwise Terraform can save a step as done while its script still runs,
  # and after a kill nothing would run that script again.
  export TF_CLI_ARGS_apply="-parallelism=1 ${TF_CLI_ARGS_apply:-}"
  exec "$cli" apply -lock-timeout=5m netts.tfplan
  ;;
drift)
  begin
  compare fail
  set -- -var=drift_job=true -refresh=true # whatever TF_CLI_ARGS says
  [ -n "$strays" ] || plan "$@" -detailed-exitcode
  (plan "$@" -lock=false) # no cancel reaches this plan, so it takes no lock
  say "The portal shows an address for a name that state lacks. $check_first" \
    "If the name is in customers, run the pipeline. If not, withdraw it:" "$strays"
  exit 2
  ;;
leftovers) # Prints the store's entries whose IDs are not in state.
  begin >&2
  current=$(bare state pull)
  entries=$(sh store.sh list)
  in_state=$(printf '%s\n' "$current" | subuser_ids | paste -s -d '|' -)
  printf '%s' "$entries" | grep -vE "/(${in_state:-none})(-[^/]*)?\$" || true
  ;;
save) # For a person to run.
  shift
  save "$@"
  ;;
*)
  echo "Name a job: plan, apply, drift, leftovers or save." >&2
  exit 64
  ;;
esac
