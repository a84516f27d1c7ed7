#!/bin/sh
# In your configuration's folder: exec sh job.sh plan, apply, drift, refill, leftovers or save
#
# This file alone serves a folder with neither store.sh nor portal.sh. Beside either, it loads the
# jobs' early warnings: compare.sh for state, and review.sh for a saved plan. The guards themselves
# are in step.sh.
#
# With CRLF line ends a shell would exit with 2, which is the drift job's "changed". The comment
# that ends the next line takes up its CR.
if grep -l "$(printf '\r')" "$0" >&2; then echo "has CRLF line ends. Convert it to LF." >&2; exit 1; fi #

set -eu
set +x # a trace would print state, with its keys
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
for name in import_keys import_ids verified_by_hand retire_first recreate_missing_subusers \
  low_balance_trx watch netts_account; do
  [ -n "$(printenv "TF_VAR_$name")" ] || unset "TF_VAR_$name"
done

# bare runs a command that would refuse the flags in TF_CLI_ARGS, such as -input=false.
bare() {
  TF_CLI_ARGS='' "$cli" "$@"
}

# json runs a command that prints JSON, and drops what a shim or a warning prints around that.
json() {
  printed=$(bare "$@") || exit 1
  printf '%s\n' "$printed" | sed -n -e '/^{$/,/^}$/p' -e '/^{".*}$/p' | grep '' && return
  case $printed in # nothing at all is right only before the first apply
  *'"terraform_version"'*) fail "$cli $* has printed JSON that is cut off, or shares a line with other text." ;;
  esac
}

has_scripts() {
  [ -e portal.sh ] || [ -e store.sh ]
}

load_checks() {
  command -v jq >/dev/null || fail "jq is not on PATH. The jobs need it to check the portal and the store."
  here=$(dirname "$0")
  for file in compare.sh compare.jq review.sh review.jq lists.sh lists.jq; do
    [ -e "$here/$file" ] || fail "$file is missing. Copy it beside job.sh."
  done
  if grep -l "$(printf '\r')" "$here/compare.sh" "$here/review.sh" "$here/lists.sh" >&2; then
    fail "has CRLF line ends. Convert it to LF."
  fi
  . "$here/lists.sh"
  . "$here/compare.sh"
  . "$here/review.sh"
}

begin() {
  if [ -e errored.tfstate ]; then
    fail "An earlier apply could not save its state, and errored.tfstate may have the only copy" \
      "of new keys. Once the backend works, and before any other apply, run: sh job.sh save"
  fi
  if has_scripts; then load_checks; fi
  "$cli" init
}

# Plan and drift

# find_differences calls $1 if a list cannot be read. See compare for the variables.
find_differences() {
  differences='' repairs=''
  [ -e portal.sh ] || say "There is no portal.sh, so no portal is compared with state."
  [ -e store.sh ] || say "There is no store.sh, so no store is compared with state."
  if has_scripts; then compare "$1"; fi
}

# plan takes further flags, and those in $repairs.
plan() {
  set -f
  IFS='
'
  # shellcheck disable=SC2086 # split into one flag for each line
  exec "$cli" plan -lock-timeout=5m "$@" $repairs
}

drift() {
  find_differences fail
  set -- -var=drift_job=true -refresh=true # whatever TF_CLI_ARGS says
  [ -n "$differences" ] || plan "$@" -detailed-exitcode
  (plan "$@" -lock=false) # no cancel reaches this plan, so it takes no lock
  advise_on_differences
  exit 2
}

# Save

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
  json -chdir=rescue state pull
)

# unsaved_state prints errored.tfstate without the byte-order mark and the line ends that Windows or
# an editor may add.
unsaved_state() {
  case $(od -An -N2 -tx1 errored.tfstate | tr -d ' ') in
  fffe | feff | 7b00 | 007b) fail "errored.tfstate is in UTF-16. Nothing was pushed. Convert it to UTF-8, and save again." ;;
  esac
  if grep -q '"encrypted_data"' errored.tfstate; then
    decrypt
  else
    sed -e "1s/^$(printf '\357\273\277')//" -e 's/[[:space:]]*$//' errored.tfstate
  fi
}

# destination names the place that a push would write to.
destination() {
  backend=$(grep -os '"type": *"[a-z0-9]*"' "${TF_DATA_DIR:-.terraform}/terraform.tfstate" | cut -d '"' -f 4)
  echo "workspace \"$(bare workspace show | tail -n 1)\" of the ${backend:-local} backend, as configured in $PWD"
}

# save takes the IDs that the failed apply deleted, and "first" if there was no state before it.
save() {
  [ -e errored.tfstate ] || fail "There is no errored.tfstate to save."
  ls ./*.tf >/dev/null 2>&1 || fail "$PWD has no configuration, so the keys would go to a local" \
    "file. Nothing was pushed. Put errored.tfstate in a checkout of your repository, and save there."
  unsaved=$(unsaved_state)
  case $unsaved in
  *'}') ;;
  *) fail "errored.tfstate is empty or cut off. Nothing was pushed. Move it to a private place," \
    "and treat the failed apply as a killed job." ;;
  esac
  "$cli" init
  current=$(json state pull)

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

# The jobs

job=${1:-}
case $job in plan | refill) rm -f netts.tfplan ;; esac # a failure leaves no older plan to apply
if [ $# -gt 1 ] && [ "$job" != save ]; then
  say "Only the save job takes arguments. Give a plan's flags, such as -target, in TF_CLI_ARGS_plan."
  exit 64
fi

case $job in
plan | refill) # Hand netts.tfplan to the apply job, and to nobody who may not read state.
  begin
  find_differences say # a list that cannot be read must not hold up a withdrawal
  if [ "$job" = plan ] && [ -n "$differences" ]; then refuse_the_wrong_place; fi
  export TF_VAR_netts_fleet="${NETTS_FLEET:-}" # for the apply job to check
  plan -out=netts.tfplan
  ;;
apply)
  begin
  if has_scripts; then review; fi
  # One step at a time. Otherwise Terraform can save a step as done while its script still runs,
  # and after a kill nothing would run that script again.
  export TF_CLI_ARGS_apply="-parallelism=1 ${TF_CLI_ARGS_apply:-}"
  exec "$cli" apply -lock-timeout=5m netts.tfplan
  ;;
drift)
  begin
  drift
  ;;
leftovers) # Prints the store's entries whose IDs are not in state.
  [ -e store.sh ] || fail "There is no store.sh, so there is no store to list."
  begin >&2
  leftovers
  ;;
save) # For a person to run.
  shift
  save "$@"
  ;;
*)
  say "Name a job: plan, apply, drift, refill, leftovers or save."
  exit 64
  ;;
esac
