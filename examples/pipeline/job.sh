# In your configuration's folder: exec sh job.sh plan, apply, drift or save
set -eu
umask 077 # a saved plan and errored.tfstate hold keys
export TF_INPUT=0

# A runner signals only a job's first process. So a signal ends this script, until "exec" makes
# Terraform that process. Without a trap, bash and a container's first process would go on.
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
save) # For a person to run: a push can replace newer state.
  [ -e errored.tfstate ] || fail "There is no errored.tfstate to save."
  terraform init
  copy=$(mktemp replaced.tfstate.XXXXXX)
  terraform state pull >"$copy"
  echo "The state that is being replaced is kept in $copy. It holds keys."
  terraform state push errored.tfstate
  for id in $(subuser_ids "$copy"); do
    subuser_ids errored.tfstate | grep -qx "$id" ||
      echo "SUB-user $id is now only in $copy. Unless the failed apply deleted it, import it."
  done
  rm errored.tfstate
  ;;
*)
  echo "Name a job: plan, apply, drift or save." >&2
  exit 64
  ;;
esac
