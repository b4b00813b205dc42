FROM python:3.12-slim

WORKDIR /src
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir ".[postgres,s3]" \
    && useradd --create-home --uid 1000 ecgweb \
    && install -d -m 700 -o ecgweb /data

USER ecgweb
WORKDIR /data
ENV ECGWEB_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
CMD ["ecgweb", "serve", "--host", "0.0.0.0"]
