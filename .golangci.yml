version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - exhaustive
    - forbidigo
    - gocritic
    - gosec
    - lll
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    depguard:
      rules:
        plain:
          files: ["**/internal/**", "!**/internal/provider/**", "!**/internal/acceptance/**", "!**/internal/harness/**"]
          deny:
            - pkg: github.com/hashicorp/terraform-plugin
              desc: only internal/provider and its tests know of Terraform
        source:
          files: ["!$test"]
          deny:
            - pkg: terraform-provider-netts/internal/harness
              desc: the harness is for tests alone
        acceptance:
          files: ["**/internal/acceptance/**"]
          deny:
            - pkg: terraform-provider-netts/internal/netts
              desc: a fault in the client must not pass a check or stop the clean-up
            - pkg: terraform-provider-netts/internal/seal
              desc: the tests know only the provider's public interface
            - pkg: terraform-provider-netts/internal/subuser
              desc: the tests know only the provider's public interface
        provider:
          files: ["**/internal/provider/**", "**/internal/subuser/**", "**/internal/journal/**", "**/internal/rescue/**", "**/internal/seal/**", "!$test"]
          deny:
            - pkg: net/http
              desc: HTTP belongs in internal/netts
        sandbox:
          files: ["**/internal/sandbox/**"]
          deny:
            - pkg: terraform-provider-netts/internal/netts
              desc: a shared type would hide a misspelt field
    exhaustive:
      check: [switch, mapliteral]
      default-signifies-exhaustive: true
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^netts\.Client\.DeleteSubUser$
          msg: a DELETE needs a guard, so only subuser's Delete and the doctor send one
    gocritic:
      enabled-checks:
        - initClause # no call for its effects in the initialiser of an if or a switch
    lll:
      line-length: 120
    thelper:
      test:
        begin: false # table cases and synctest bodies are not helpers
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests run commands, read files and draw numbers of their own choosing.
      - path: _test\.go|^internal/harness/
        linters: [gosec]
      # A test's table reads best with a case to a line. So does a signature that the framework sets.
      - path: _test\.go|^internal/harness/
        linters: [lll]
      # age prefers post-quantum recipients, and the provider takes both kinds.
      - text: '^SA1019: filippo\.io/age\..*post-quantum'
        linters: [staticcheck]
      # The harness is the vocabulary of the tests. Its names are exported only to be shared.
      - source: \. "terraform-provider-netts/internal/harness"
        linters: [revive, staticcheck]
      - path: ^internal/harness/
        text: ^exported:.*should have comment
      - source: ^func \(.*\b(req|resp) \*?[a-z0-9]+\.
        linters: [lll]
      - path: ^internal/(subuser/delete|doctor/subuser|netts/.*_test)\.go$
        linters: [forbidigo]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [terraform-provider-netts]
