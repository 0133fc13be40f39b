#!/usr/bin/env bash
# Makes a certificate authority in DIR, unless one is there, and from it NAME.pem and NAME.key for each NAME.
# Give each machine ca.pem and its own pair. Whoever holds ca.key can admit machines, so keep it off them.
set -euo pipefail
[[ $# -ge 2 ]] || { echo "usage: $0 DIR NAME..." >&2; exit 2; }
umask 077
mkdir -p "$1"
cd "$1"
shift

# An empty configuration keeps the system's default extensions out of the certificates.
request=(openssl req -config /dev/null -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -batch)
if [[ ! -e ca.pem ]]; then
  "${request[@]}" -days 3650 -subj "/CN=scale cluster authority" -keyout ca.key -out ca.pem \
    -addext basicConstraints=critical,CA:TRUE,pathlen:0 -addext keyUsage=critical,keyCertSign
fi

for name in "$@"; do
  [[ $name =~ ^[A-Za-z0-9][A-Za-z0-9.-]*$ && $name != ca ]] || { echo "$name: expected a host name other than ca." >&2; exit 2; }
  "${request[@]}" -days 365 -subj "/CN=$name" -CA ca.pem -CAkey ca.key -keyout "$name.key" -out "$name.pem" \
    -addext basicConstraints=critical,CA:FALSE -addext keyUsage=critical,digitalSignature \
    -addext extendedKeyUsage=serverAuth,clientAuth -addext "subjectAltName=DNS:$name"
done
chmod 644 ./*.pem
echo "$PWD holds ca.pem, and a .pem and a .key for each of: $*" >&2
