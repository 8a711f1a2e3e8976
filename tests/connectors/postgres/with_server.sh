#!/usr/bin/env bash
# Runs a command beside a throwaway PostgreSQL on loopback, which has TLS.
#
#     tests/connectors/postgres/with_server.sh cargo test --workspace --features postgres \
#         --test connectors postgres -- --include-ignored
#
# The command gets a superuser's URL in FUSELINE_TEST_POSTGRES, and the folder of the certificates
# in FUSELINE_TEST_POSTGRES_CERTS. Where no server is installed, Debian's package is, as root.
set -euo pipefail

find_programs() {
    local found
    found="$(find /usr/lib/postgresql -name initdb 2>/dev/null | sort -V | tail -n 1)"
    [ -n "$found" ] || found="$(command -v initdb)" || return 1
    dirname "$found"
}

if ! programs="$(find_programs)"; then
    # The package would otherwise create a cluster of its own, and start it.
    export DEBIAN_FRONTEND=noninteractive
    apt-get update -qq
    apt-get install -qq -y postgresql-common openssl >/dev/null
    echo 'create_main_cluster = false' >>/etc/postgresql-common/createcluster.conf
    apt-get install -qq -y postgresql >/dev/null
    programs="$(find_programs)"
fi

folder="$(mktemp -d /tmp/fuseline-postgres.XXXXXX)"

# The server refuses to run as root.
unprivileged() (
    cd "$folder"
    if [ "$(id -u)" = 0 ]; then runuser -u nobody -- "$@"; else "$@"; fi
)

stop() {
    unprivileged "$programs/pg_ctl" stop -D data -m immediate >/dev/null 2>&1 || true
    rm -rf "$folder"
}
trap stop EXIT
trap 'exit 143' TERM INT
[ "$(id -u)" != 0 ] || chown nobody "$folder"

# certificate NAME SUBJECT [OPTION...]
certificate() {
    unprivileged openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 \
        -keyout "$1.key" -out "$1.crt" -subj "/CN=$2" "${@:3}" 2>/dev/null
}
signed=(-CA root.crt -CAkey root.key -addext "basicConstraints=critical,CA:FALSE")
certificate root "Test root"
certificate stranger "Another root"
certificate server server "${signed[@]}" -addext subjectAltName=DNS:localhost
certificate client by_certificate "${signed[@]}"

unprivileged "$programs/initdb" -D data -U postgres -E UTF8 --locale=C -A trust --no-sync >/dev/null
cat >"$folder/data/pg_hba.conf" <<EOF
host    all by_password    127.0.0.1/32 scram-sha-256
hostssl all by_certificate 127.0.0.1/32 cert
hostssl all only_tls       127.0.0.1/32 trust
host    all only_tls       127.0.0.1/32 reject
host    all all            127.0.0.1/32 trust
EOF
cat >>"$folder/data/postgresql.conf" <<EOF
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
fsync = off
ssl = on
ssl_cert_file = '$folder/server.crt'
ssl_key_file = '$folder/server.key'
ssl_ca_file = '$folder/root.crt'
EOF

# A port that is taken fails the start, and another is tried.
for attempt in 1 2 3 4 5; do
    port=$((20000 + RANDOM % 10000))
    unprivileged "$programs/pg_ctl" start -w -D data -l log -o "-p $port" >/dev/null && break
    [ "$attempt" != 5 ] || { cat "$folder/log" >&2 && exit 1; }
done

export FUSELINE_TEST_POSTGRES="postgres://postgres@127.0.0.1:$port/postgres"
export FUSELINE_TEST_POSTGRES_CERTS="$folder"
PATH="$programs:$PATH" "$@"
