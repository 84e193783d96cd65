# One image for the scheduler, the workers and the coordinator. From the repository's root:
#   docker build -f deploy/Dockerfile -t registry.example/dmg-dist:0.3.0 .
# BASE is any image with Python 3.11 or later; deploy/check-image makes one without a registry.
ARG BASE=python:3.12-slim
FROM $BASE AS build
COPY . /source
RUN python -m venv /opt/dmg \
    && /opt/dmg/bin/pip install --no-cache-dir "/source[s3,dashboard]"

FROM $BASE
COPY --from=build /opt/dmg /opt/dmg
RUN useradd --uid 10001 --home-dir /tmp --no-create-home dmg
# /tmp is the only folder that is written, so the root file system can be read-only.
ENV PATH=/opt/dmg/bin:$PATH HOME=/tmp
USER 10001
WORKDIR /tmp
CMD ["dmg", "--help"]
