# Fits data/table.parquet, and resumes whenever the container starts again:
#   docker compose -f pipelines/compose.yaml up
name: scale

services:
  fit:
    build: ..
    image: scale
    command: [fit, /data/table.parquet, --formula, "y ~ .", --family, logistic, --out, /runs/table]
    # Compose cannot tell exit codes apart. The limit ends the retries of 2, 3 and 5, and the true code stays visible.
    restart: on-failure:10
    stop_grace_period: 30s
    mem_limit: 2g
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    tmpfs: [/tmp]
    volumes:
      - ../data:/data:ro
      - runs:/runs

volumes:
  runs:
