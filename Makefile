export CGO_ENABLED := 0
# TiKV without and with the coprocessor service.
CLUSTER_STORES := tikv coprocessor
# The tests that start programs, or may skip.
END_TO_END := $(addprefix matchdb/integration/,apps clients cluster commands layers locks overload published recorded reliability)
# One of the databases that the benchmarks compare with. The type check installs none of their binaries.
PEERS := integration/bench/peers/node_modules/kuzu

PREFIX ?= /usr/local
VERSION ?= $(patsubst v%,%,$(shell git describe --tags --always --dirty 2>/dev/null || echo unknown))
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
DIST ?= dist

.PHONY: bench bench-algorithms bench-cache bench-cluster bench-growth bench-ldbc bench-locks bench-ordered bench-paths bench-sysbench
.PHONY: build clients dist fuzz install lint mockcluster run soak
.PHONY: test test-apps test-cluster test-dist test-load test-long test-race test-tikv uninstall

build:
	go build -ldflags '-X main.version=$(VERSION)' -o bin/matchdb ./cmd/matchdb

install: build
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install -m 755 bin/matchdb '$(DESTDIR)$(PREFIX)/bin/matchdb'

uninstall:
	rm -f '$(DESTDIR)$(PREFIX)/bin/matchdb'

dist:
	packaging/dist '$(DIST)' '$(VERSION)' $(PLATFORMS)

test-dist:
	packaging/check

mockcluster:
	go build -o bin/mockcluster ./cmd/mockcluster

run: build
	bin/matchdb demo --http 127.0.0.1:4080 --bolt 127.0.0.1:7687

# The npm packages of the clients that the integration tests drive.
clients:
	for manifest in integration/clients/*/package.json; do (cd $$(dirname $$manifest) && npm install --no-package-lock --no-audit --no-fund) || exit; done

# The end-to-end tests are verbose, so that a skip shows, and uncached, as Go cannot see what their binary is built from.
test:
	go test -timeout 30m $(filter-out $(END_TO_END),$(shell go list ./...))
	for store in $(CLUSTER_STORES); do \
		MATCHDB_TEST_STORE=$$store go test -short -run 'Scripts|EqualsItsJoin|EqualNaive|EqualEdgeTables' ./engine ./integration/match || exit; done
	MATCHDB_TEST_STORE=coprocessor go test -run AnswersAreMySQLs ./integration/queries
	go test -timeout 30m -count=1 -v $(END_TO_END)

# Django's own tests, and the schemas of Django, Rails, Laravel and Drizzle, beside a MySQL 8.4 on which root has no password.
# It makes and drops databases named matchdb_* there. Needs "make clients", and Debian's dpkg-dev, mariadb-client, python3-django,
# python3-mysqldb, ruby-activerecord, ruby-mysql2, php-cli, php-mysql, php-illuminate-database, php-illuminate-filesystem and
# php-doctrine-dbal. The first run fetches Django's tests into bin/.
test-apps:
	@test -n "$(MYSQL)" || { echo 'usage: make test-apps MYSQL=HOST:PORT' >&2; exit 2; }
	test -d bin/django-tests || integration/apps/fetch-django bin/django-tests
	go test -timeout 1h -count=1 -v ./integration/apps -mysql '$(MYSQL)' -django '$(CURDIR)/bin/django-tests'

# The whole SQL, MATCH and path suites on the mock cluster, of which "test" runs a sample.
test-cluster:
	for store in $(CLUSTER_STORES); do \
		MATCHDB_TEST_STORE=$$store go test -timeout 2h -count=1 ./engine/... ./executor/graphcache ./integration/match ./integration/random ./mysql-proto || exit; done

# The same on a real cluster, with the store's own suite and the tests of several processes.
test-tikv: export MATCHDB_TEST_PD := $(PD)
test-tikv:
	@test -n "$(PD)" || { echo 'usage: make test-tikv PD=HOST:PORT[,...]' >&2; exit 2; }
	go test -timeout 2h -count=1 ./storage/kv/tikv ./storage/lease ./coprocessor/...
	$(MAKE) test-cluster
	go test -timeout 2h -count=1 -run TestCluster ./integration/cluster

# Kills, power cuts, a full disk and I/O errors under load, and long histories for the isolation checker.
# A halted store's memory is never freed, so each process takes only 20 faults.
RUNS ?= 10
soak:
	go test -c -o bin/soak.test ./integration/reliability
	cd integration/reliability && ../../bin/soak.test -test.v -test.run 'UnderLoad|Isolation' -crashes 100 -crash-seed 0 -isolation-rounds 500
	cd integration/reliability && for run in $$(seq $(RUNS)); do for test in ByKill ByDisk/power ByDisk/full ByDisk/write ByDisk/read; do \
		../../bin/soak.test -test.v -test.run $$test -crashes 20 -crash-seed 0 || exit; done; done

test-load:
	go test -timeout 30m -count=1 -v -run TestLoad ./integration/overload -load-clients 1000 -load-time 10m

# The race detector needs cgo. These are the tests in which goroutines meet.
test-race: export CGO_ENABLED := 1
test-race:
	go test -race -short -timeout 30m ./ddl ./executor/algo ./executor/graphcache ./internal/... ./mysql-proto ./server/... ./storage/...
	go test -race -timeout 30m -count=1 -run 'TestCrashByDisk|UnderLoad|TestIsolation$$|TestLoad|TestSilent' ./integration/reliability ./integration/overload

# Only our own code guides the search. What breaks a target is saved in its testdata, and is a test from then on.
FUZZ_TIME ?= 2m
FUZZ ?= Fuzz
fuzz:
	for package in storage/backup cmd/importer/rows integration/fuzz; do \
		go test -gcflags 'matchdb/...=-d=libfuzzer' -c -o bin/fuzz.test ./$$package || exit; \
		for target in $$(bin/fuzz.test -test.list '^$(FUZZ)'); do \
			(cd $$package && '$(CURDIR)/bin/fuzz.test' -test.run '^$$' -test.fuzz "^$$target\$$" -test.fuzztime $(FUZZ_TIME) \
				-test.fuzzminimizetime 10x -test.fuzzcachedir '$(CURDIR)/bin/fuzz') || exit; \
		done; \
	done

test-long:
	go test -timeout 2h ./integration/match ./integration/random -seeds 300
	go test -timeout 2h -run 'TellsTheHistory|Node' ./storage/kv/tikv ./executor/graphcache -seeds 100

$(PEERS): integration/bench/peers/package.json
	cd integration/bench/peers && npm install --no-package-lock --no-audit --no-fund
	touch $@

# Needs Node.js, MariaDB's server and PostgreSQL. BENCH takes flags: make bench BENCH=-help
bench: build $(PEERS)
	go run ./integration/bench/peers $(BENCH)

# Needs Node.js, Python's pymysql, and shared/data/ldbc-snb and shared/tools/snb beside the checkout. LDBC has the
# folders cypher and duckdb of github.com/ldbc/ldbc_snb_interactive_v1_impls at 68df6731.
bench-ldbc: build $(PEERS)
	@test -n "$(LDBC)" || { echo 'usage: make bench-ldbc LDBC=DIRECTORY' >&2; exit 2; }
	go run ./integration/bench/peers -ldbc '$(LDBC)' $(BENCH)

# Needs Debian's python3-igraph. For ten times the size too: make bench-algorithms BENCH='-graphs people,people-x10'
bench-algorithms: build
	go run ./integration/bench/peers -algorithms $(BENCH)

bench-ordered: build
	go run ./integration/bench/peers -ordered $(BENCH)

bench-cache:
	go test -timeout 30m -run '^$$' -bench 'Cache$$' -benchtime 1x ./integration/bench

bench-paths:
	go test -timeout 30m -run '^$$' -bench 'AirRoutes|Reachability' -benchtime 1x ./integration/bench

# These two need sysbench and MariaDB's server.
bench-sysbench:
	go test -timeout 30m -run '^$$' -bench Sysbench -benchtime 1x ./integration/bench $(BENCH)

bench-locks:
	go test -timeout 30m -run '^$$' -bench Locks -benchtime 1x ./integration/bench $(BENCH)

bench-growth:
	go test -timeout 30m -run '^$$' -bench Growth -benchtime 1x ./integration/bench

bench-cluster: build
	go test -count 1 -v ./integration/roundtrips
	go test -timeout 30m -run '^$$' -bench Cluster -benchtime 1x ./integration/bench
	go run ./integration/bench/peers -cluster $(BENCH)

lint:
	go vet ./...
	golangci-lint run ./...
	cd packaging/gosigar && golangci-lint run
