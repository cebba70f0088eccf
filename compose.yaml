# docker compose up --build --wait, then open http://127.0.0.1:8050. docs/hosting.md lists the settings.
services:
  fptd:
    build: .
    ports:
      - "${FPTD_PUBLISH:-127.0.0.1:8050}:8050"
    environment:
      - FPTD_PASSWORD
      - FPTD_URL_PREFIX
      - FPTD_WORKERS
      - FPTD_THREADS
      - FPTD_MAX_SECONDS
      - FPTD_MAX_REQUESTS
      - FPTD_MAX_UPLOAD_MB
      - FPTD_CACHE_MB
      - FPTD_LOG_LEVEL
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    cpus: ${FPTD_CPUS:-0} # no limit: Docker refuses one above the host's number of CPUs
    mem_limit: 2g
    restart: unless-stopped
