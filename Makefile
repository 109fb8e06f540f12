# Without the tag, go-mysql-server needs cgo and ICU.
export CGO_ENABLED := 0
TAGS := -tags gms_pure_go

.PHONY: build run test lint

build:
	go build $(TAGS) -o bin/matchdb ./cmd/matchdb

run: build
	bin/matchdb demo

test:
	go test $(TAGS) -timeout 30m ./...

lint:
	go vet $(TAGS) ./...
	golangci-lint run ./...
