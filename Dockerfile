FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY opswind opswind
COPY workers workers
RUN python -m venv --without-pip /opt/opswind \
    && pip --python /opt/opswind/bin/python install --no-cache-dir --only-binary :all: \
        --constraint constraints.txt . \
    && find /opt/opswind/lib/*/site-packages/pandas /opt/opswind/lib/*/site-packages/scipy \
        -type d -name tests -prune -exec rm -r {} +

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --home-dir /tmp --no-create-home --no-log-init opswind \
    && install --directory --owner opswind --group opswind /data
COPY --from=build /opt/opswind /opt/opswind
COPY deploy/healthcheck.py /opt/opswind/
ENV PATH=/opt/opswind/bin:$PATH \
    OPSWIND_DATA_DIR=/data \
    OPSWIND_HTTP__HOST=0.0.0.0
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8642
HEALTHCHECK --interval=30s --timeout=20s --start-period=90s \
    CMD ["python", "/opt/opswind/healthcheck.py"]
ENTRYPOINT ["opswind"]
CMD ["run"]
