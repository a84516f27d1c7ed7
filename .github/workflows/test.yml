name: Test

on:
  pull_request:
  push:
    branches: [main]
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - part: source
          - part: oldest
            terraform_version: 1.11.4
          - part: recommended # the version that the pipeline example's workflow installs
            terraform_version: 1.14.9
          - part: opentofu
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-go@v7
        with:
          go-version: 1.26.x
          cache-dependency-path: "**/go.sum"
      - if: matrix.terraform_version
        uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: ${{ matrix.terraform_version }}
          terraform_wrapper: false
      - run: bash .ci/run ${{ matrix.part }}

  vulnerabilities:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-go@v7
        with:
          go-version: 1.26.x
          check-latest: true # as for a release, since the standard library is checked too
      - run: make vulncheck
