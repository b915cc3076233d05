# From the project's root: docker build -f deploy/Dockerfile -t guidepath .
FROM python:3.11-slim-bookworm AS base

FROM base AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY deploy/requirements.txt ./
RUN python -m venv /opt/guidepath \
    && /opt/guidepath/bin/pip install --no-deps --only-binary :all: --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY adapters adapters
COPY config config
COPY controller controller
RUN /opt/guidepath/bin/pip install --no-deps . && /opt/guidepath/bin/pip check

FROM base
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin guidepath \
    && install -d -o guidepath -g guidepath -m 700 /var/lib/guidepath
COPY --from=build /opt/guidepath /opt/guidepath
ENV PATH=/opt/guidepath/bin:$PATH
USER 10001
WORKDIR /var/lib/guidepath
VOLUME /var/lib/guidepath
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8080, 4); c.request('GET', '/readyz'); r = c.getresponse(); print(r.read().decode()); raise SystemExit(r.status != 200)"]
ENTRYPOINT ["guidepath"]
CMD ["run", "/etc/guidepath/plant.yaml"]
