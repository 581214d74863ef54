# Build from the top of the repository: docker build -f deploy/Dockerfile -t sparcs:1.1.0 .
FROM python:3.11-slim AS build
RUN python -m venv /opt/sparcs
WORKDIR /source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY api api
COPY services services
COPY worker worker
RUN /opt/sparcs/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim
RUN groupadd --gid 10001 sparcs \
    && useradd --uid 10001 --gid sparcs --home-dir /data --no-create-home sparcs \
    && install --directory --owner sparcs --group sparcs --mode 700 /data
COPY --from=build /opt/sparcs /opt/sparcs
# Only /data and /tmp are written, so the root file system may be read-only.
ENV PATH=/opt/sparcs/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SPARCS_DATA_DIR=/data/sparcs \
    NUMBA_CACHE_DIR=/data/numba \
    MPLCONFIGDIR=/data/matplotlib
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["sparcs"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
