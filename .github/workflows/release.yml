name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  release:
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      HAS_KEY: ${{ secrets.GPG_PRIVATE_KEY != '' }}
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-go@v7
        with:
          go-version: 1.26.x
          check-latest: true # or the runner would use whichever patch it has cached
          cache-dependency-path: "**/go.sum"
      - name: Import the signing key
        if: env.HAS_KEY == 'true'
        env:
          GPG_PRIVATE_KEY: ${{ secrets.GPG_PRIVATE_KEY }}
          GPG_PASSPHRASE: ${{ secrets.GPG_PASSPHRASE }}
        # One signature proves the passphrase, and leaves it with the agent until the build has ended.
        run: |
          mkdir -p ~/.gnupg && chmod 700 ~/.gnupg
          echo 'default-cache-ttl 7200' >>~/.gnupg/gpg-agent.conf
          printenv GPG_PRIVATE_KEY | gpg --batch --import
          fingerprint=$(gpg --list-secret-keys --with-colons | awk -F: '$1 == "fpr" { print $10; exit }')
          printf %s "$GPG_PASSPHRASE" | gpg --batch --pinentry-mode loopback --passphrase-fd 0 \
            --local-user "${fingerprint:?GPG_PRIVATE_KEY has no private key}" --output - --detach-sign go.mod >/dev/null
          echo "GPG_FINGERPRINT=$fingerprint" >>"$GITHUB_ENV"
      - run: make release
        env:
          GITHUB_TOKEN: ${{ github.token }}
