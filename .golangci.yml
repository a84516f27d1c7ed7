version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - exhaustive
    - gocritic
    - gosec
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
          files: ["**/internal/**", "!**/internal/provider/**"]
          deny:
            - pkg: github.com/hashicorp/terraform-plugin
              desc: only internal/provider knows of Terraform
        provider:
          files: ["**/internal/provider/**", "**/internal/subuser/**", "**/internal/rescue/**", "**/internal/seal/**", "!$test"]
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
    thelper:
      test:
        begin: false # table cases and synctest bodies are not helpers
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests run commands, read files and draw numbers of their own choosing.
      - path: _test\.go
        linters: [gosec]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [terraform-provider-netts]
