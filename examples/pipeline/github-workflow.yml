# Save as .github/workflows/netts.yml, with job.sh and the configuration at the repository's root.
name: Netts

on:
  push:
    branches: [main]
  schedule:
    - cron: "17 6 * * *"

permissions:
  contents: read

# A new run waits for the one before it, and never cancels an apply.
concurrency:
  group: netts
  cancel-in-progress: false

jobs:
  netts:
    runs-on: self-hosted # with a fixed address, and a folder that keeps errored.tfstate
    env: # Add your backend's credentials.
      NETTS_API_KEY: ${{ secrets.NETTS_API_KEY }}
      NETTS_REAL_IP: ${{ vars.NETTS_REAL_IP }}
    steps:
      - uses: actions/checkout@v7
        with:
          clean: false # the default would delete errored.tfstate
      - uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: 1.11.4
          terraform_wrapper: false # it turns drift's 2 into 0, and does not survive a cancel
      - if: github.event_name == 'push'
        run: exec sh job.sh plan
      - if: github.event_name == 'push'
        run: exec sh job.sh apply
      - if: github.event_name == 'schedule'
        run: exec sh job.sh drift
