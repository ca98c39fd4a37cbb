GOLANGCI_LINT_VERSION := 2.15.0
GOBIN := $(or $(shell go env GOBIN),$(shell go env GOPATH)/bin)
GOLANGCI_LINT := $(GOBIN)/golangci-lint

# Tests append to this file why they were skipped.
export FELLOE_SKIP_LOG := $(CURDIR)/.skipped

# The binary that the tests run. It differs from the real one only in hashing passwords cheaply.
TEST_BIN := $(CURDIR)/.test/felloe

# Collecting garbage less often speeds up the compiler and the tests. `make lint` runs vet.
LESS_GC := GOGC=400 GOMEMLIMIT=2GiB
GO_TEST := FELLOE_BIN="$(TEST_BIN)" go test -count=1 -vet=off

.PHONY: build web test test-go test-web test-bin race test-cluster test-faults-short test-faults test-small-disk \
	test-simulation fuzz costs bench bench-growth bench-web dist lint fresh cross golangci-lint

build:
	go build -o felloe ./cmd/felloe

# The built web app and its API types are committed; run this after changing web/ or a route.
web: web/node_modules
	cd web && npm run types && npm run build

# The Go and browser suites run side by side, since each leaves a core idle at times.
test:
	@rm -f "$(FELLOE_SKIP_LOG)"
	@$(MAKE) --no-print-directory -j2 test-go test-web
	@if [ -s "$(FELLOE_SKIP_LOG)" ]; then echo "Skipped tests:"; sort "$(FELLOE_SKIP_LOG)" | uniq -c; fi

# Packages start in the order given. The longest goes first, so that it does not end up running alone.
test-go: test-bin
	$(LESS_GC) $(GO_TEST) -parallel 4 -timeout 40m ./internal/test/apitest ./...

ifneq ($(shell command -v npm)$(FELLOE_REQUIRE_SERVICES),)
# A Go test reads the CommonMark examples from an npm package.
test-go race: web/node_modules
test-web: test-bin web/node_modules
	cd web && npm test && FELLOE_BIN="$(TEST_BIN)" npm run e2e
else
test-web:
	@echo "Node.js is not installed (all of the web app's tests)" >> "$(FELLOE_SKIP_LOG)"
endif

test-bin:
	$(LESS_GC) go build -tags cheappasswords -ldflags=-w -o "$(TEST_BIN)" ./cmd/felloe

# The race detector leaves out SQLite and bcrypt, which it would slow tenfold, and e2e, which runs only the binary.
# Leave out no package that uses sync.Map: its generic code would then be linked unwatched, and races falsely reported.
race: test-bin
	$(LESS_GC) $(GO_TEST) -race -short -parallel 4 -timeout 40m \
		-gcflags='modernc.org/sqlite/lib=-race=false' -gcflags='golang.org/x/crypto/blowfish=-race=false' \
		$$(go list ./... | grep -v /internal/test/e2e)

# The API suite and the quick sync simulation, on two hubs with PostgreSQL, Redis and S3.
test-cluster:
	FELLOE_TEST_CLUSTER=1 $(LESS_GC) $(GO_TEST) -parallel 4 -timeout 30m ./internal/test/apitest -run '/postgres'
	FELLOE_TEST_CLUSTER=1 $(LESS_GC) $(GO_TEST) -parallel 4 -timeout 30m ./internal/spoke -run '^TestSimulation$$'

# The faults that `make test` lacks, on Linux: a disk that really fills, and the memory cap against the largest inputs.
test-faults-short: test-bin test-small-disk
	$(GO_TEST) -timeout 30m -v ./internal/test/opstest -run MemoryCap -long

# Every fault at full length, on Linux: also 100 kills of a hub, and five restarts of PostgreSQL and Redis.
test-faults: test-faults-short
	$(GO_TEST) -timeout 60m -v ./internal/test/opstest -run 'Killing|Restarting' -long

# The disk that fills is a tmpfs that only the test can see. The second unshare is for PostgreSQL, which refuses root.
test-small-disk: test-bin
	@disk=$$(mktemp -d); trap 'rmdir "$$disk"' EXIT; \
	on_small_disk() { \
		unshare --map-root-user --mount sh -c 'mount -t tmpfs -o size=96m tmpfs "$$0" && exec "$$@"' "$$disk" \
			unshare --map-user=65534 --map-group=65534 "$$@"; \
	}; \
	if on_small_disk true; then \
		on_small_disk env $(GO_TEST) -v ./internal/test/opstest -run FullDisk -parallel 1 -long -small-disk "$$disk"; \
	else \
		echo "unshare may not mount a small disk here (the full-disk test)" | tee -a "$(FELLOE_SKIP_LOG)"; \
		[ -z "$$FELLOE_REQUIRE_SERVICES" ]; \
	fi

# The sync simulation at full length, after the proof that it finds each known fault.
test-simulation:
	go test -count=1 -timeout 0 -v ./internal/spoke -run FindsKnownFaults -faults
	GOGC=400 go test -count=1 -timeout 0 ./internal/spoke -run '^TestSimulation$$' -seed 300000 -seeds 20000

# Each fuzz target in turn, or those whose names match FUZZ. Minimizing would take most of the importers' time.
FUZZ_TIME := 10m
fuzz:
	@grep -r -o '^func Fuzz[A-Za-z]*' --include='*_test.go' internal | sed 's|/[^/]*:func | |' | grep -E '$(FUZZ)' | \
	while read -r package target; do \
		echo "== $$package $$target"; \
		go test "./$$package" -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 0 || exit 1; \
	done

# The CPU time of requests on two hubs, for docs/scaling.md.
costs:
	go test -v ./internal/test/opstest -run '^$$' -bench Costs -benchtime 100x

# See docs/performance.md. Both need Linux; ARGS=-h lists their flags. The table also needs syncthing and rsync.
BENCH_BUILD := go build -C bench -o bin/

# Felloe beside its peers.
bench: build
	$(BENCH_BUILD) ./cmd/table ./peers/...
	bench/bin/table -felloe ./felloe $(ARGS)

# Felloe's costs as it grows to a million notes.
bench-growth: build
	$(BENCH_BUILD) ./cmd/growth
	bench/bin/growth -felloe ./felloe $(ARGS)

# The browser app behind a slow link.
bench-web: test-bin web/node_modules
	cd web && FELLOE_BIN="$(TEST_BIN)" npm run bench

# TARGETS="linux/amd64 …" builds fewer. Needs GNU tar, zip and dpkg-deb.
dist:
	packaging/dist.sh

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
