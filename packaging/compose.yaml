# UNTESTED: this file has never been run. It starts PD, three TiKV stores, three coprocessors and two SQL nodes on one
# Linux machine. All use the host's network and listen only on loopback, so they need no certificate or password.
#
#   docker compose -f packaging/compose.yaml up --build -d
#   docker compose -f packaging/compose.yaml run --rm doctor
#   mysql -h 127.0.0.1 -P 4000 -u root    # or -P 4001
name: matchdb

x-tikv: &tikv
  image: pingcap/tikv:${TIKV_VERSION:-v8.5.3}
  network_mode: host
  restart: on-failure
  depends_on: [pd]
  ulimits:
    nofile: 262144
  configs: [tikv.toml]

# A process that starts before the cluster is up fails, and is started again.
x-matchdb: &matchdb
  build: ..
  network_mode: host
  restart: on-failure
  depends_on: [tikv1, tikv2, tikv3]

x-node: &node
  <<: *matchdb
  environment:
    MATCHDB_COPROCESSOR: 127.0.0.1:4100,127.0.0.1:4101,127.0.0.1:4102

services:
  pd:
    image: pingcap/pd:${TIKV_VERSION:-v8.5.3}
    network_mode: host
    restart: on-failure
    command: --name=pd --data-dir=/data --client-urls=http://127.0.0.1:2379 --peer-urls=http://127.0.0.1:2380
    volumes: ["pd:/data"]
  tikv1:
    <<: *tikv
    command: --pd=127.0.0.1:2379 --config=/tikv.toml --data-dir=/data --addr=127.0.0.1:20160 --status-addr=127.0.0.1:20180
    volumes: ["tikv1:/data"]
  tikv2:
    <<: *tikv
    command: --pd=127.0.0.1:2379 --config=/tikv.toml --data-dir=/data --addr=127.0.0.1:20161 --status-addr=127.0.0.1:20181
    volumes: ["tikv2:/data"]
  tikv3:
    <<: *tikv
    command: --pd=127.0.0.1:2379 --config=/tikv.toml --data-dir=/data --addr=127.0.0.1:20162 --status-addr=127.0.0.1:20182
    volumes: ["tikv3:/data"]
  coprocessor1:
    <<: *matchdb
    command: coprocessor --pd 127.0.0.1:2379 --listen 127.0.0.1:4100
  coprocessor2:
    <<: *matchdb
    command: coprocessor --pd 127.0.0.1:2379 --listen 127.0.0.1:4101
  coprocessor3:
    <<: *matchdb
    command: coprocessor --pd 127.0.0.1:2379 --listen 127.0.0.1:4102
  node1:
    <<: *node
    command: serve --pd 127.0.0.1:2379 --listen 127.0.0.1:4000
  node2:
    <<: *node
    command: serve --pd 127.0.0.1:2379 --listen 127.0.0.1:4001
  doctor:
    <<: *matchdb
    profiles: [tools]
    restart: "no"
    command: doctor --pd 127.0.0.1:2379

configs:
  # By default each store would take nearly half of the machine's memory.
  tikv.toml:
    content: |
      [storage.block-cache]
      capacity = "1GiB"

volumes: {pd: {}, tikv1: {}, tikv2: {}, tikv3: {}}
