version: 2
updates:
  - package-ecosystem: gomod
    directory: /
    schedule:
      interval: weekly
    groups:
      terraform-plugin: # these are released together
        patterns: ["github.com/hashicorp/terraform-plugin-*"]

  # Each pinned tool is an indirect requirement of its module, which is passed over unless named.
  # OpenTofu is left to a person, since its "replace" line must follow its own go.mod.
  - package-ecosystem: gomod
    directories: ["/internal/tools/*"]
    schedule:
      interval: monthly
    allow:
      - { dependency-name: filippo.io/age, dependency-type: all }
      - { dependency-name: github.com/golangci/golangci-lint/v2, dependency-type: all }
      - { dependency-name: github.com/goreleaser/goreleaser/v2, dependency-type: all }
      - { dependency-name: golang.org/x/vuln, dependency-type: all }
      - { dependency-name: github.com/hashicorp/terraform-plugin-docs, dependency-type: all }

  - package-ecosystem: github-actions
    directories: ["/", "/examples/fleet/.github/workflows"]
    schedule:
      interval: weekly
