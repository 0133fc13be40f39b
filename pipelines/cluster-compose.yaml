# Fits data/table.parquet on three workers. First make the certificates, readable by the image's user:
#   pipelines/cluster-certificates.sh artifacts/tls node && sudo chown 1654 artifacts/tls/node.key
#   REDIS_PASSWORD=$(openssl rand -hex 16) docker compose -f pipelines/cluster-compose.yaml up --build --exit-code-from fit
name: scale-cluster

x-scale: &scale
  image: scale
  depends_on: [redis]
  environment:
    SCALE_CLUSTER: redis://:${REDIS_PASSWORD:?}@redis:6379
    SCALE_TLS_CERT: /run/secrets/certificate
    SCALE_TLS_KEY: /run/secrets/key
    SCALE_TLS_CA: /run/secrets/authority
  secrets: [certificate, key, authority]
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes:
    - ../data:/data:ro
    - runs:/runs

services:
  redis:
    image: redis:7
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?}"]

  worker:
    <<: *scale
    pull_policy: never
    # A container's host name resolves to its address on the network.
    entrypoint: [sh, -c, 'exec /app/scale worker --address "$$(hostname)" --data-root /data --write-root /runs']
    restart: unless-stopped
    deploy:
      replicas: 3

  fit:
    <<: *scale
    build: ..
    command: [fit, /data/table.parquet, --formula, "y ~ .", --family, logistic, --out, /runs/table]
    stop_grace_period: 30s

networks:
  default:
    internal: true

secrets:
  certificate: { file: ../artifacts/tls/node.pem }
  key: { file: ../artifacts/tls/node.key }
  authority: { file: ../artifacts/tls/ca.pem }

volumes:
  runs:
