FROM python:3.12-slim AS build
ENV FPTD_CACHE_DIR=/opt/fptd/kernels
WORKDIR /source
COPY requirements.txt .
RUN python -m venv /opt/fptd
RUN /opt/fptd/bin/pip install --no-cache-dir --requirement requirements.txt
COPY . .
RUN /opt/fptd/bin/pip install --no-cache-dir --no-deps .
# Compiled now, the kernels load at once on the same kind of processor. -P keeps the source tree out of it.
RUN /opt/fptd/bin/python -P -m fptd_core.warming && chmod -R a+rX /opt/fptd

FROM python:3.12-slim
COPY --from=build /opt/fptd /opt/fptd
ENV PATH=/opt/fptd/bin:$PATH FPTD_CACHE_DIR=/opt/fptd/kernels PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1 MALLOC_ARENA_MAX=2
USER 10001:10001
EXPOSE 8050
# Docker may inject http_proxy, which urllib would obey. http.client connects directly.
HEALTHCHECK --interval=15s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import http.client, sys; c = http.client.HTTPConnection('127.0.0.1', 8050, timeout=4); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
CMD ["fptd-dashboard", "--host", "0.0.0.0", "--no-browser"]
