# Not yet built or run. docs/install.md has the commands.
FROM golang:1.26 AS build
WORKDIR /source
COPY go.mod go.sum ./
COPY packaging/gosigar packaging/gosigar
RUN go mod download
COPY . .
ARG VERSION=unknown
RUN make build VERSION="$VERSION" && mkdir -p /image/data /image/tmp

FROM scratch
COPY --from=build /source/bin/matchdb /usr/local/bin/matchdb
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /usr/local/go/lib/time/zoneinfo.zip /zoneinfo.zip
COPY --from=build --chown=65532:65532 /image/ /
ENV PATH=/usr/local/bin ZONEINFO=/zoneinfo.zip MATCHDB_DATA=/data MATCHDB_LISTEN=0.0.0.0:4000
USER 65532:65532
VOLUME /data
EXPOSE 4000
ENTRYPOINT ["matchdb"]
CMD ["serve"]
