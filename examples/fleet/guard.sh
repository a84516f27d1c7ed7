#!/bin/sh
# terraform-provider-netts sandbox -- sh guard.sh
set -eu
: "${NETTS_SANDBOX:?run this as: terraform-provider-netts sandbox -- sh guard.sh}"
cli=${NETTS_CLI:-$(command -v terraform || echo tofu)}

# This applies a scratch copy of main.tf alone, with local state, whatever backend that file names.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp main.tf "$scratch"
[ ! -e terraform.d ] || cp -R terraform.d "$scratch"
cd "$scratch"
printf 'terraform {\n  backend "local" {}\n}\n' >local_override.tf
echo 'output "trial_id" { value = netts_subuser.customer["trial"].id }' >guard.tf
unset TF_DATA_DIR TF_WORKSPACE TF_CLI_ARGS TF_CLI_ARGS_init TF_CLI_ARGS_plan TF_CLI_ARGS_apply
unset TF_VAR_seal_key_to TF_VAR_retire_first
export TF_VAR_customers='{ trial = {} }'

"$cli" init
"$cli" apply -auto-approve -target=netts_subuser.customer
id=$("$cli" output -raw trial_id)
terraform-provider-netts sandbox set-balance "$id" 150.5

if "$cli" plan -destroy -no-color >plan.log 2>&1; then
  echo "The guard should have refused this plan." >&2
  exit 1
fi
grep "Error: SUB-user still holds a balance" plan.log
terraform-provider-netts sandbox delete "$id"
echo "The guard held: that error is its refusal to delete a SUB-user with 150.5 TRX."
