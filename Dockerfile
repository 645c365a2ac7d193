# The base is Debian, because numba has no wheels for Alpine.
FROM python:3.13-slim-trixie

COPY pyproject.toml README.md LICENSE /source/
COPY streamfilter /source/streamfilter
RUN pip install --no-cache-dir --only-binary=:all: "/source[mqtt]"

# This holds the state, and the filter once the first start has compiled it for the processor.
VOLUME /data
WORKDIR /data
ENV NUMBA_CACHE_DIR=/data/compiled
ENTRYPOINT ["python", "-m", "streamfilter.mqtt.container"]
