# From the repository's root: docker build -f docker/Dockerfile -t fedkcore .

# Another base needs Python 3.11 or later as `python`, pip 22.3 or later, `sh` and `install`.
ARG BASE=python:3.11-slim

FROM ${BASE} AS build
COPY . /source
RUN python -m venv --without-pip /opt/fedkcore \
 && python -m pip --python /opt/fedkcore/bin/python install \
        --no-cache-dir --disable-pip-version-check --only-binary :all: /source

FROM ${BASE}
COPY --from=build /opt/fedkcore /opt/fedkcore
ENV PATH=/opt/fedkcore/bin:$PATH FEDKCORE_HOME=/var/lib/fedkcore
# `python -m` must not import from the current folder, which holds files that others sent. And
# with a read-only root, /dev/shm is the place for temporary files that every container has.
ENV PYTHONSAFEPATH=1 TMPDIR=/dev/shm
# A new volume takes its owner and mode from this folder. The imports compile what we use of the
# standard library: slim images ship no bytecode, and a read-only container could keep none.
RUN install -d -o 10001 -g 10001 -m 0700 /var/lib/fedkcore \
 && python -c "import fedkcore.client, fedkcore.cli.main, fedkcore.peer.service"

# Existing volumes belong to this user, so the number must never change.
USER 10001:10001
EXPOSE 7460
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-m", "fedkcore.containers.health"]
CMD ["fedkcore", "serve"]
