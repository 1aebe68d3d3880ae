FROM python:3.11-slim
COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && rm -r /src \
    && useradd --create-home midgrey \
    && install --directory --owner midgrey --mode 700 /data
USER midgrey
ENV MIDGREY_HOME=/data NUMBA_CACHE_DIR=/data/kernels
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["midgrey"]
CMD ["serve", "--host", "0.0.0.0"]
