# Put POSTGRES_PASSWORD and REDIS_PASSWORD, of letters and digits, in a file named .env beside this.
x-app: &app
  build: .
  restart: unless-stopped
  init: true
  env_file: .env # any other setting goes there too
  environment:
    DATABASE_URL: postgresql://ecgweb:${POSTGRES_PASSWORD:?set it in .env}@postgres/ecgweb
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis/0
  volumes:
    - data:/data

services:
  web:
    <<: *app
    command: ecgweb serve --host 0.0.0.0 --no-worker
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 60s

  worker-short: &worker
    <<: *app
    command: ecgweb worker --queue short
    depends_on:
      web: { condition: service_healthy } # it has migrated the database by then
    healthcheck: # a worker touches this file at every sweep
      test: [CMD-SHELL, "find /data/tmp -name alive-$$HOSTNAME -mmin -1 | grep -q ."]
      interval: 30s
      start_period: 60s

  worker-long:
    <<: *worker
    command: ecgweb worker --queue long

  postgres:
    image: postgres:17
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: ecgweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, ecgweb]
      interval: 5s

  redis:
    image: redis:7.2
    user: redis
    restart: unless-stopped
    # Nothing is kept on disk: the database holds the jobs.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep PONG"]
      interval: 5s

volumes:
  data:
  postgres:
