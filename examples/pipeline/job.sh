# In your configuration's folder: sh job.sh plan, apply or drift
set -eu
umask 077
trap : INT TERM # if the job is cancelled, wait for Terraform to save
export TF_INPUT=0
terraform init

case "${1:-}" in
plan) # Hand netts.tfplan to the apply job, and to nobody who may not read state.
  terraform plan -out=netts.tfplan ;;
apply)
  terraform apply netts.tfplan && exit
  # If the backend failed, this file may have the only copy of new keys.
  if [ -e errored.tfstate ]; then terraform state push errored.tfstate && rm errored.tfstate; fi
  exit 1 ;;
drift)
  terraform plan -detailed-exitcode ;;
*)
  echo "Name a job: plan, apply or drift." >&2
  exit 64 ;;
esac
