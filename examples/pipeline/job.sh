# In your configuration's folder: exec sh job.sh plan, apply, drift or save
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

begin() {
  if [ -e errored.tfstate ]; then
    fail "An earlier apply could not save its state, and errored.tfstate may have the only copy" \
      "of new keys. Once the backend works, and before any other apply, run: sh job.sh save"
  fi
  terraform init
}

subuser_ids() { grep -o '"user_id": *[0-9][0-9]*' "$1" | tr -cd '0-9\n' | sort -u; }

case "${1:-}" in
plan) # Hand netts.tfplan to the apply job, and to nobody who may not read state.
  rm -f netts.tfplan
  begin
  exec terraform plan -lock-timeout=5m -out=netts.tfplan
  ;;
apply)
  begin
  exec terraform apply -lock-timeout=5m netts.tfplan
  ;;
drift)
  begin
  exec terraform plan -lock-timeout=5m -detailed-exitcode
  ;;
save) # For a person to run. Any further arguments are the IDs that the failed apply deleted.
  shift
  [ -e errored.tfstate ] || fail "There is no errored.tfstate to save."
  if grep -q '"encrypted_data"' errored.tfstate; then
    fail 'errored.tfstate is encrypted. Decrypt it first, as the guide "A pipeline" shows.'
  fi
  terraform init
  copy=$(mktemp replaced.tfstate.XXXXXX)
  terraform state pull >"$copy"

  accounted_for=$(subuser_ids errored.tfstate && printf '%s\n' "$@")
  lacking=$(subuser_ids "$copy" | grep -vxF "$accounted_for" | xargs)
  if [ -n "$lacking" ]; then
    rm "$copy"
    fail "errored.tfstate lacks SUB-user $lacking, which the backend has. Nothing was pushed." \
      'If a later apply made it, follow the guide "A pipeline".' \
      "Only if the failed apply deleted it, run: sh job.sh save" "$@" "$lacking"
  fi

  echo "The backend's state is kept in $copy. It may hold keys: delete it once a plan looks right."
  terraform state push errored.tfstate
  rm errored.tfstate
  ;;
*)
  echo "Name a job: plan, apply, drift or save." >&2
  exit 64
  ;;
esac
