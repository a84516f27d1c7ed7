#!/bin/sh
# "make demo" runs this in a copy of its folder, under: terraform-provider-netts sandbox --
set -eu
: "${NETTS_SANDBOX:?run this with make demo}"

show() {
  printf '\n$ %s\n' "$*"
  "$@"
}
say() { printf '\n### %s\n' "$*"; }

say "Create two SUB-users in the sandbox."
show terraform init
show terraform apply -auto-approve

say "Nothing is left to change."
show terraform plan -detailed-exitcode

say "A deposit arrives, so the provider refuses to destroy."
id=$(terraform output -raw production_id)
show terraform-provider-netts sandbox set-balance "$id" 150.5
if show terraform destroy -auto-approve; then
  echo "The destroy should have been refused." >&2
  exit 1
fi

say "Once the money is withdrawn and has arrived, destroy again."
show terraform-provider-netts sandbox set-balance "$id" 0
show terraform destroy -auto-approve
test -z "$(terraform state list)"
