# Without the tag, go-mysql-server needs cgo and ICU.
export CGO_ENABLED := 0
TAGS := -tags gms_pure_go

.PHONY: bench build run test test-long lint

build:
	go build $(TAGS) -o bin/matchdb ./cmd/matchdb

run: build
	bin/matchdb demo

# The integration tests are verbose, so that a skip shows, and uncached, as Go cannot see what their binary is built from.
test:
	go test $(TAGS) -timeout 30m $$(go list $(TAGS) ./... | grep -v /integration$$)
	go test $(TAGS) -timeout 30m -count=1 -v ./integration

test-long:
	go test $(TAGS) -timeout 2h ./engine/sqlmatch -seeds 300

# Needs Node.js, MariaDB's server and PostgreSQL. BENCH takes flags: make bench BENCH=-help
bench: build
	cd bench/peers && { test -d node_modules/kuzu || npm install --no-package-lock; }
	go run $(TAGS) ./bench/peers $(BENCH)

lint:
	go vet $(TAGS) ./...
	golangci-lint run ./...
