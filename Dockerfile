FROM python:3.12-slim AS build
RUN python -m venv /opt/fptd
WORKDIR /source
COPY requirements.txt .
RUN /opt/fptd/bin/pip install --no-cache-dir --requirement requirements.txt
COPY . .
RUN /opt/fptd/bin/pip install --no-cache-dir --no-deps .

FROM python:3.12-slim
RUN useradd --create-home --uid 10001 fptd
COPY --from=build /opt/fptd /opt/fptd
ENV PATH="/opt/fptd/bin:$PATH" PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/fptd
# Compiled now, the kernels load at once on any machine with the same kind of processor.
RUN python -c "from fptd_core.simulation import warm_up; warm_up()"
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8050/healthz', timeout=4)"]
CMD ["fptd-dashboard", "--host", "0.0.0.0", "--no-browser"]
