#!/bin/sh
# In a copy of this folder: terraform-provider-netts sandbox -- sh -e run.sh
set +x    # a trace would print an identity
umask 077 # only you may read the files that follow

# Make two identities. Keep the first in your CI's secrets, and the second offline.
# From age 1.4, -pq=false asks for the ordinary kind. Debian's age does not know that flag, and needs none.
for file in ci.key offline.key; do
  age-keygen -pq=false -o $file 2>/dev/null || age-keygen -o $file
done

TF_VAR_ci_recipient=$(age-keygen -y ci.key)
TF_VAR_offline_recipient=$(age-keygen -y offline.key)
NETTS_KEY_IDENTITY=$(cat ci.key)
export TF_VAR_ci_recipient TF_VAR_offline_recipient NETTS_KEY_IDENTITY
terraform init
terraform apply -auto-approve

# The offline identity opens the key too, with no provider.
terraform output -raw sealed_key | cut -d : -f 2 | base64 -d | age -d -i offline.key >recovered.key
