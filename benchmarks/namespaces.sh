#!/usr/bin/env bash
# Runs a fit on three workers, each in a network namespace of its own, with mutual TLS. In the middle of the pass it
# drops all of one worker's packets. The draws must equal one process's, and the worker must come back with its network.
# Needs root, iproute2, nftables, redis-server and openssl. It changes nothing outside the namespaces that it makes.
set -euo pipefail

fail() { echo "FAILED: $*" >&2; tail -n 20 "${work:-/nonexistent}"/*.log >&2 || true; exit 1; }
[[ $EUID == 0 ]] || fail "run this as root, to make namespaces."

repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
hub=scale-$$-hub
namespaces=()
started=()

clean_up() {
  exec 2> /dev/null
  for process in "${started[@]}"; do kill -KILL "$process" || true; done
  wait
  for namespace in "${namespaces[@]}"; do ip netns delete "$namespace"; done
  rm -rf --one-file-system "$work"
}
trap clean_up EXIT

add_namespace() {
  ip netns add "$1"
  namespaces+=("$1")
  ip -n "$1" link set lo up
}

# await LOG TEXT [COUNT]
await() {
  touch "$work/$1.log"
  for _ in $(seq 2400); do
    (($(grep -c "$2" "$work/$1.log") < ${3:-1})) || return 0
    sleep 0.05
  done
  fail "$1 never printed \"$2\"."
}

scale=${SCALE_EXECUTABLE:-$work/scale/scale}
[[ -n ${SCALE_EXECUTABLE:-} ]] || dotnet publish "$repository/src/Scale.Cli" -c Release -o "$work/scale" -v quiet >&2
"$repository/pipelines/cluster-certificates.sh" "$work/tls" hub worker1 worker2 worker3 2> "$work/certificates.log"
tls() { echo "--tls-cert=$work/tls/$1.pem" "--tls-key=$work/tls/$1.key" "--tls-ca=$work/tls/ca.pem"; }
fit=(fit "synthetic:large:${ROWS:-2^31}" --formula "y ~ ." --family logistic)

add_namespace "$hub"
ip -n "$hub" link add name switch type bridge
ip -n "$hub" address add 10.77.0.254/24 dev switch
ip -n "$hub" link set switch up

# Redis speaks TLS too, under the name in the hub's certificate, which must then be an address.
openssl req -config /dev/null -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=redis -addext subjectAltName=IP:10.77.0.254 \
  -CA "$work/tls/ca.pem" -CAkey "$work/tls/ca.key" -keyout "$work/tls/redis.key" -out "$work/tls/redis.pem" 2>> "$work/certificates.log"
password=$(openssl rand -hex 16)
cluster=rediss://:$password@10.77.0.254:6379
ip netns exec "$hub" redis-server --bind 10.77.0.254 --port 0 --tls-port 6379 --save "" --requirepass "$password" \
  --tls-cert-file "$work/tls/redis.pem" --tls-key-file "$work/tls/redis.key" --tls-ca-cert-file "$work/tls/ca.pem" > "$work/redis.log" &
started+=($!)

for n in 1 2 3; do
  add_namespace "scale-$$-$n"
  ip -n "$hub" link add name "port$n" type veth peer name eth0 netns "scale-$$-$n"
  ip -n "$hub" link set "port$n" master switch up
  ip -n "scale-$$-$n" address add "10.77.0.$n/24" dev eth0
  ip -n "scale-$$-$n" link set eth0 up
  # shellcheck disable=SC2046
  SCALE_CLUSTER=$cluster ip netns exec "scale-$$-$n" "$scale" worker --threads 1 --address "10.77.0.$n" $(tls "worker$n") 2> "$work/worker$n.log" &
  started+=($!)
done

"$scale" "${fit[@]}" --out "$work/local" > /dev/null 2> "$work/local.log"
for n in 1 2 3; do await "worker$n" Serving; done

# shellcheck disable=SC2046
SCALE_CLUSTER=$cluster ip netns exec "$hub" "$scale" "${fit[@]}" --out "$work/cluster" $(tls hub) > /dev/null 2> "$work/fit.log" &
coordinator=$!
started+=($!)
# On a busy machine the pass can begin before every worker has answered.
await fit "Using the worker .*10.77.0.2:"
await fit "pass 1:"
ip netns exec "scale-$$-2" nft -f - << 'RULES'
table inet cut {
  chain incoming { type filter hook input priority 0; policy drop; }
  chain outgoing { type filter hook output priority 0; policy drop; }
}
RULES
cut=$SECONDS
await fit "Lost the worker .*10.77.0.2:"
echo "The coordinator gave up the cut-off worker after $((SECONDS - cut)) s."
wait "$coordinator" || fail "the fit ended with exit code $?."
unset 'started[-1]'
cmp "$work/local/draws.csv" "$work/cluster/draws.csv" || fail "the draws differ."
echo "The draws equal one process's, byte for byte."

# Long enough for the other silos to vote it out.
while ((SECONDS - cut < 40)); do sleep 1; done
ip netns exec "scale-$$-2" nft delete table inet cut
healed=$SECONDS
await worker2 Serving 2
echo "With its network back, the worker joined again after $((SECONDS - healed)) s."
! grep -rqF "$password" "$work"/{fit,worker?}.log "$work/cluster" || fail "the password was written down."
