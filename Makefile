GOLANGCI_LINT_VERSION := 2.15.0
GOBIN := $(or $(shell go env GOBIN),$(shell go env GOPATH)/bin)
GOLANGCI_LINT := $(GOBIN)/golangci-lint

# Tests append to this file why they were skipped.
export FELLOE_SKIP_LOG := $(CURDIR)/.skipped

.NOTPARALLEL:
.PHONY: dist test-simulation test-cluster test-faults costs bench bench-growth build web test test-go test-web race lint fresh cross golangci-lint

build:
	go build -o felloe ./cmd/felloe

# The built web app and its API types are committed; run this after changing web/ or a route.
web: web/node_modules
	cd web && npm run types && npm run build

test:
	@rm -f "$(FELLOE_SKIP_LOG)"
	@$(MAKE) --no-print-directory test-go test-web
	@if [ -s "$(FELLOE_SKIP_LOG)" ]; then echo "Skipped tests:"; sort "$(FELLOE_SKIP_LOG)" | uniq -c; fi

test-go:
	go test -count=1 -timeout 40m ./...

test-web:
ifneq ($(shell command -v npm)$(FELLOE_REQUIRE_SERVICES),)
	@$(MAKE) --no-print-directory web/node_modules
	cd web && npm test && npm run e2e
else
	@echo "Node.js is not installed (all of the web app's tests)" >> "$(FELLOE_SKIP_LOG)"
endif

# The sync simulation at full length, after the proof that it finds each known fault.
test-simulation:
	go test -count=1 -timeout 0 -v ./internal/spoke -run FindsKnownFaults -faults
	GOGC=400 go test -count=1 -timeout 0 ./internal/spoke -run '^TestSimulation$$' -seed 300000 -seeds 20000

# The API suite and the quick sync simulation, on two hubs with PostgreSQL, Redis and S3.
test-cluster:
	FELLOE_TEST_CLUSTER=1 go test -count=1 -timeout 30m ./internal/test/apitest -run '/postgres'
	FELLOE_TEST_CLUSTER=1 go test -count=1 -timeout 30m ./internal/spoke -run '^TestSimulation$$'

# The fault and memory tests at full length, on Linux. The disk that fills is a tmpfs that only the test can see.
test-faults:
	go test -count=1 -timeout 60m -v ./internal/test/opstest -run 'Killing|Restarting|MemoryCap' -long
	disk=$$(mktemp -d); trap 'rmdir "$$disk"' EXIT; \
	unshare --map-root-user --mount sh -c 'mount -t tmpfs -o size=32m tmpfs "$$0" && \
		go test -count=1 -v ./internal/test/opstest -run FullDisk -long -small-disk "$$0"' "$$disk"

costs:
	go test -v ./internal/test/opstest -run '^$$' -bench Costs -benchtime 100x

# See docs/performance.md. Both need Linux; ARGS=-h lists their flags. The table also needs syncthing and rsync.
BENCH_BUILD := go build -C bench -o bin/

bench: build
	$(BENCH_BUILD) ./cmd/table ./peers/...
	bench/bin/table -felloe ./felloe $(ARGS)

bench-growth: build
	$(BENCH_BUILD) ./cmd/growth
	bench/bin/growth -felloe ./felloe $(ARGS)

# TARGETS="linux/amd64 …" builds fewer. Needs GNU tar, zip and dpkg-deb.
dist:
	packaging/dist.sh

# SQLite in pure Go is very slow under the race detector, hence -short.
race:
	go test -race -short -count=1 -timeout 40m ./...

lint: golangci-lint web/node_modules
	"$(GOLANGCI_LINT)" run
	cd bench && "$(GOLANGCI_LINT)" run
	go mod tidy -diff
	cd web && npm run check

# Fails if `make web` changes anything.
fresh: web/node_modules
	@sum() { find web/dist web/src -type f -exec cksum {} + | sort; }; before=$$(sum); \
	$(MAKE) --no-print-directory web || exit 1; \
	[ "$$before" = "$$(sum)" ] || { git status --short web; echo "The built web app or its API types were stale: commit them."; exit 1; }

cross:
	CGO_ENABLED=0 GOOS=darwin GOARCH=arm64 go build -trimpath -o /dev/null ./cmd/felloe
	CGO_ENABLED=0 GOOS=windows GOARCH=amd64 go build -trimpath -o /dev/null ./cmd/felloe

golangci-lint:
	@"$(GOLANGCI_LINT)" version 2>/dev/null | grep -qF " $(GOLANGCI_LINT_VERSION) " || \
		go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_LINT_VERSION)

web/node_modules: web/package-lock.json
	cd web && npm ci --no-audit --no-fund
	@touch $@
