# Save as .github/workflows/netts.yml, with job.sh and the configuration at the repository's root.
name: Netts

on:
  push:
    branches: [main]
  workflow_dispatch:
  schedule:
    - cron: "17 6 * * *"

permissions:
  contents: read

# A new run never cancels one that has started. It does take the place of one that is waiting.
concurrency:
  group: netts
  cancel-in-progress: false

jobs:
  netts:
    # Give this label to one runner alone. Its folder keeps errored.tfstate, plans and their keys.
    runs-on: [self-hosted, netts]
    env: # Add your backend's credentials.
      NETTS_API_KEY: ${{ secrets.NETTS_API_KEY }}
      NETTS_REAL_IP: ${{ vars.NETTS_REAL_IP }}
    steps:
      - uses: actions/checkout@v7
        with:
          ref: main # or a re-run would apply an old commit, and delete newer customers
          clean: false # the default would delete errored.tfstate
      - uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: 1.11.4
          terraform_wrapper: false # it turns drift's 2 into 0, and does not survive a cancel
      - if: github.event_name != 'schedule'
        run: exec sh job.sh plan
      - if: github.event_name != 'schedule'
        run: exec sh job.sh apply
      - if: github.event_name == 'schedule'
        run: exec sh job.sh drift
