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

fail() {
  echo "$*" >&2
  exit 1
}

cli=$(command -v terraform || command -v tofu) || fail "Neither terraform nor tofu is on PATH."

begin() {
  if [ -e errored.tfstate ]; then
    fail "An earlier apply could not save its state, and errored.tfstate may have the only copy" \
      "of new keys. Once the backend works, and before any other apply, run: sh job.sh save"
  fi
  "$cli" init
}

# subuser_ids reads state, and prints the ID of each netts_subuser in it.
subuser_ids() {
  grep -oE '"mode":|"type": *"netts_subuser"|"user_id": *[0-9]+' |
    awk '/mode/ { ours = 0 } /netts_subuser/ { ours = 1 } ours && gsub(/"user_id": */, "")' | sort -u
}

# An apply that is killed just after a delete leaves that SUB-user in state, with a dead key. So the
# apply job notes the IDs that it sets out to delete. deletes_were_unsaved succeeds if some of those
# now seem deleted, and no other SUB-user does.
note_deletes() {
  changes=$("$cli" show -no-color netts.tfplan)
  printf '%s\n' "$changes" | sed -n 's/^ *[-~] user_id *= \([0-9]*\) -> .*/\1/p' >netts.deletes
}

deletes_were_unsaved() {
  [ -s netts.deletes ] || return 1
  gone=$(TF_VAR_recreate_missing_subusers=true "$cli" plan -lock=false -no-color 2>&1 |
    sed -nE 's/^Warning: SUB-user .*, and will be (forgotten|replaced): ([0-9]+).*/\2/p')
  [ -n "$gone" ] && ! echo "$gone" | grep -qvxFf netts.deletes
}

# portal_repairs prints the flags that publish an address anew, if the portal differs from state.
# That happens if an apply is killed, and its change is then undone.
portal_repairs() {
  [ -e portal.sh ] || return 0
  "$cli" output -no-color deposit_addresses 2>/dev/null | sed -n 's/^  "\(.*\)" = \(.*\)/\2 \1/p' |
    while read -r address customer; do
      shown=$(sh portal.sh get "$customer" </dev/null) || exit 1
      case $address in *null*) address='""' ;; esac
      if [ "$address" != "\"$shown\"" ]; then
        printf -- '-replace=terraform_data.%s["%s"]\n' withdrawal "$customer" published "$customer"
      fi
    done
}

# plan takes further flags, and those in $repairs.
plan() {
  set -f
  IFS='
'
  exec "$cli" plan -lock-timeout=5m "$@" $repairs # one flag to a line
}

# decrypt prints errored.tfstate in plain text, and leaves the file as it is.
decrypt() (
  [ -d rescue ] || fail "errored.tfstate is encrypted. Make a folder rescue, with one .tf file that" \
    "has your terraform block's encryption block, any variable that this uses, and no backend." \
    "Then save again."
  unset TF_WORKSPACE TF_DATA_DIR
  cp errored.tfstate rescue/terraform.tfstate
  "$cli" -chdir=rescue state pull
)

# destination names the place that a push would write to.
destination() {
  backend=$(grep -os '"type": *"[a-z0-9]*"' "${TF_DATA_DIR:-.terraform}/terraform.tfstate" | cut -d '"' -f 4)
  echo "workspace \"$("$cli" workspace show)\" of the ${backend:-local} backend, as configured in $PWD"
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
  current=$("$cli" state pull)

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
  printf '%s\n' "$unsaved" | "$cli" state push -
  saved=$(mktemp saved.tfstate.XXXXXX)
  mv errored.tfstate "$saved"
  echo "Saved to $(destination). errored.tfstate is kept as $saved." \
    "Both files may hold keys: delete them once the pipeline's next plan looks right."
}

case "${1:-}" in
plan) # Hand netts.tfplan to the apply job, and to nobody who may not read state.
  rm -f netts.tfplan
  begin
  if deletes_were_unsaved; then
    export TF_VAR_recreate_missing_subusers=true # lets this plan forget them
  fi
  repairs=$(portal_repairs) || echo "The portal could not be read, so this plan may not mend it." >&2
  plan -out=netts.tfplan
  ;;
apply)
  begin
  note_deletes
  # One step at a time. Otherwise Terraform can save a step as done while its script still runs,
  # and after a kill nothing would run that script again.
  export TF_CLI_ARGS_apply="-parallelism=1 ${TF_CLI_ARGS_apply:-}"
  exec "$cli" apply -lock-timeout=5m netts.tfplan
  ;;
drift)
  begin
  repairs=$(portal_repairs) || fail "The portal could not be read."
  plan -detailed-exitcode
  ;;
leftovers) # Prints the store's entries whose IDs are not in state.
  begin >&2
  current=$("$cli" state pull)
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
