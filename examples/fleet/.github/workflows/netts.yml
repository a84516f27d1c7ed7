name: Netts

on:
  push:
    branches: [main]
  workflow_dispatch:
  schedule:
    - cron: "17 6 * * *"

permissions:
  contents: read

# A new run replaces one that is waiting in its group. The daily plan has a group of its own, so it
# never replaces an apply.
concurrency:
  group: netts-${{ github.event_name == 'schedule' && 'plan' || 'apply' }}
  cancel-in-progress: false

jobs:
  netts:
    # Give this label to one runner that no other workflow uses. Its disk may have the only copy of a new key.
    runs-on: [self-hosted, netts]
    env: # Add your backend's credentials. A secret that is not set is ignored.
      NETTS_API_KEY: ${{ secrets.NETTS_API_KEY }}
      NETTS_REAL_IP: ${{ vars.NETTS_REAL_IP }}
      NETTS_KEY_IDENTITY: ${{ secrets.NETTS_KEY_IDENTITY }}
      TF_VAR_import_keys: ${{ secrets.NETTS_IMPORT_KEYS || '{}' }}
      VAULT_ADDR: ${{ vars.VAULT_ADDR }}
      VAULT_TOKEN: ${{ secrets.VAULT_TOKEN }}
    steps:
      # This comes first, because the checkout would delete the file.
      - name: Stop if state is unsaved
        run: |
          if [ -e errored.tfstate ]; then
            echo "$PWD/errored.tfstate may have the only copy of new keys. Follow the guide \"Recovery\"." >&2
            exit 1
          fi
      - uses: actions/checkout@v7
        with:
          ref: main # or a re-run would apply an old commit
      - uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: 1.14.9
          terraform_wrapper: false # it turns exit code 2 into 0, and does not pass a cancel on
      - run: terraform init -input=false
      # With exec, Terraform gets the signal of a cancel, and saves the keys of the creates in flight.
      - if: github.event_name != 'schedule'
        run: exec terraform apply -input=false -lock-timeout=5m -auto-approve
      - if: github.event_name == 'schedule'
        run: exec terraform plan -input=false -lock-timeout=5m -detailed-exitcode
