# The gateway and all four services. Build it from the repository's root:
#   docker build -f infra/docker/Dockerfile -t surgeplan:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/surgeplan \
    && /opt/surgeplan/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# osmium's wheel needs libexpat, which the slim image leaves out.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home surgeplan \
    && install -d -o surgeplan /data /cache
COPY --from=build /opt/surgeplan /opt/surgeplan
ENV PATH=/opt/surgeplan/bin:$PATH \
    SURGEPLAN_CACHE_DIR=/cache \
    SURGEPLAN_DATA_DIR=/data
USER 10001
WORKDIR /data
EXPOSE 8000 50051
ENTRYPOINT ["surgeplan"]
CMD ["serve", "--host", "0.0.0.0"]
