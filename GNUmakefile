# Written for GNU Make 3.81, which macOS ships.

NAME  := terraform-provider-netts
BUILD := $(CURDIR)/.build

# The CLI for test, testacc, demo, bench and docs: a name on PATH or a path. CLI=pinned builds the pinned OpenTofu.
CLI := $(shell for cli in terraform tofu; do command -v $$cli >/dev/null && echo $$cli && exit; done; echo pinned)
ifeq ($(CLI),pinned)
CLI_PATH := $(BUILD)/tofu
CLI_TOOL := .build/tofu
else
CLI_PATH := $(shell cli=$$(command -v "$(CLI)") && cd "$$(dirname "$$cli")" && echo "$$PWD/$$(basename "$$cli")")
endif

# A lock file pins the checksum of a version, so each commit needs one version of its own, in any kind of clone.
# That is 0.TIME.HASH: the commit's time puts versions in order, and seven digits of its hash, in decimal, keep them apart.
# It is empty if git cannot tell. A build that is never installed then takes any version that the CLIs accept.
VERSION := $(shell test -e .git && set -- $$(git rev-list --timestamp -1 HEAD 2>/dev/null) && test $$2 && printf 0.%d.%d $$1 0x$$(printf %.7s $$2))

# OpenTofu reads $XDG_CONFIG_HOME/opentofu, with the tokens of "tofu login", only while there is no ~/.terraform.d.
# Whoever relies on that gets another folder that both CLIs search.
ifeq ($(shell test -n "$$XDG_CONFIG_HOME" && test -d "$$XDG_CONFIG_HOME/opentofu" && test ! -e "$$HOME/.terraform.d" && echo xdg),xdg)
DATA := $(if $(filter Darwin,$(shell uname)),$(HOME)/Library/Application Support/io.terraform,$(or $(XDG_DATA_HOME),$(HOME)/.local/share)/terraform)
COMMANDS := $(HOME)/.local/bin
else
DATA := $(HOME)/.terraform.d
COMMANDS := $(DATA)/bin
endif
PLUGIN := $(DATA)/plugins/terraform.local/netts/netts/$(VERSION)/$(shell go env GOOS)_$(shell go env GOARCH)/$(NAME)_v$(VERSION)

# Runs a command with the built provider and the CLI on PATH, and nothing of the user's own set-up.
ISOLATED := sh .ci/isolated "$(BUILD)/$(NAME)" "$(CLI_PATH)"
GO_TEST  := TF_ACC_TERRAFORM_PATH="$(CLI_PATH)" go test -count=1 -timeout=60m

.PHONY: build install demo test test-unit testacc bench fmt lint vulncheck generate docs check-docs check-examples check-install package release cli version

build:
	CGO_ENABLED=0 go build -trimpath -buildvcs=false -ldflags="-s -w -X main.version=$(or $(VERSION),0.1.0)" -o "$(BUILD)/$(NAME)" .

install: version build
	@test ! -e "$(PLUGIN)" || cmp -s "$(BUILD)/$(NAME)" "$(PLUGIN)" || { \
		echo "Version $(VERSION) is installed from another build, and replacing it would break the lock files that name it." >&2; \
		echo "Commit your change, or choose a version: make install VERSION=x.y.z" >&2; exit 1; }
	@mkdir -p "$$(dirname "$(PLUGIN)")"
	@test -e "$(PLUGIN)" || cp "$(BUILD)/$(NAME)" "$(PLUGIN)"
	@mkdir -p "$(COMMANDS)" && ln -sf "$(PLUGIN)" "$(COMMANDS)/$(NAME)"
	@echo "Installed $(PLUGIN)"
	@echo 'For the doctor, journal, key and sandbox commands: export PATH="$(COMMANDS):$$PATH"'

demo: build cli
	@$(ISOLATED) sh -c 'cp -R "$$0" demo && cd demo && $(NAME) sandbox -- sh demo.sh' "$(CURDIR)/examples/demo"

test: cli
	$(GO_TEST) -parallel=4 $(TESTFLAGS) $(or $(PACKAGES),./...)
	@test -z "$$TF_ACC" || echo "TF_ACC changes nothing here: this run tested the sandbox. To test a real account, run make testacc."
	@test -n "$$TEST_VAULT_MIRROR" || echo "TEST_VAULT_MIRROR is not set, so the fleet example was tested without vault.tf."

# The tests that need no CLI. Each acceptance test needs one.
test-unit:
	go test -short $(TESTFLAGS) $$(go list ./... | grep -v /internal/acceptance)

# The acceptance tests, on the account in the NETTS_ variables. "make test" runs them on a sandbox.
testacc: cli
	@$(GO_TEST) -v -run='^TestAcc' ./internal/acceptance $(TESTFLAGS) -account

bench: cli
	@CHECKPOINT_DISABLE=1 "$(CLI_PATH)" -version 2>/dev/null | head -n 2
	@$(GO_TEST) -run='^$$' -bench=. -benchtime=1x ./internal/provider

fmt: cli
	gofmt -s -w main.go internal
	CHECKPOINT_DISABLE=1 "$(CLI_PATH)" fmt -recursive examples

lint: .build/golangci-lint
	go mod tidy -diff
	go vet ./...
	GOOS=windows go vet ./...
	.build/golangci-lint run

# This fetches Go's database of vulnerabilities, so .ci/run leaves it to the GitHub workflow.
vulncheck: .build/govulncheck
	.build/govulncheck .

generate: docs

# tfplugindocs is handed the schema, so that it downloads no CLI. It knows the provider by its short name.
# It refuses to find import-by-identity.tf under a CLI that has no resource identity, so the template names that file.
docs: build cli .build/tfplugindocs
	@$(ISOLATED) sh -c 'cp "$$0" . && terraform init >/dev/null && terraform providers schema -json' \
		"$(CURDIR)/examples/provider/provider.tf" >.build/full-schema.json
	@sed 's|terraform.local/netts/netts|netts|' .build/full-schema.json >.build/schema.json
	@rm -rf .build/examples && cp -R examples .build && rm .build/examples/resources/*/import-by-identity.tf
	.build/tfplugindocs generate --examples-dir=.build/examples --provider-name=netts --providers-schema=.build/schema.json --rendered-website-dir=$(or $(DOCS_DIR),docs)

check-docs:
	$(MAKE) docs DOCS_DIR=.build/docs
	diff -r docs .build/docs

check-examples: build cli
	@$(ISOLATED) sh "$(CURDIR)/.ci/check-examples" "$(CURDIR)/examples"

check-install: build package cli
	@$(ISOLATED) sh "$(CURDIR)/.ci/check-install" "$(CURDIR)" $(VERSION) "$$(go env GOMODCACHE)" "$$(go env GOCACHE)"

package: version .build/goreleaser
	VERSION=$(VERSION) .build/goreleaser release --snapshot --clean --skip=sign
	cp terraform-registry-manifest.json dist/$(NAME)_$(VERSION)_manifest.json

release: .build/goreleaser
	.build/goreleaser release --clean $(if $(GPG_FINGERPRINT),,--skip=sign)

version:
	@test -n "$(VERSION)" || { echo "Git cannot name this commit: this is no clone, or git refuses it (see git status)." >&2; \
		echo "Use a clone that you own, or choose a version: make $(MAKECMDGOALS) VERSION=0.1.0" >&2; exit 1; }
	@echo "$(VERSION)" | grep -vx 0.0.0 | grep -Eqx '[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?' || { \
		echo "VERSION must be three numbers such as 0.1.0, and not 0.0.0." >&2; exit 1; }

cli: $(CLI_TOOL)
	@test -x "$(CLI_PATH)" || { echo "CLI=$(CLI) is not a command here." >&2; exit 1; }

# Each tool is pinned in a module of its own, because their dependencies conflict.
.build/%: internal/tools/%/go.mod
	go -C internal/tools/$* build -o "$(BUILD)/$*" tool
