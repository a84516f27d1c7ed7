# In a copy of this folder: terraform-provider-netts sandbox -- sh -e guard.sh
export TF_VAR_customers='{ trial = {} }'
terraform init
terraform apply -auto-approve

# A new sandbox gives its first SUB-user this ID.
terraform-provider-netts sandbox set-balance 9000000000001 150.5

if terraform plan -destroy -no-color >plan.log 2>&1; then
  echo "The guard should have refused this plan." >&2
  exit 1
fi
grep "Error: SUB-user still holds a balance" plan.log
