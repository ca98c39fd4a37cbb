FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o /root-fs/felloe ./cmd/felloe && \
    install -D /etc/ssl/certs/ca-certificates.crt /root-fs/etc/ssl/certs/ca-certificates.crt && \
    install -d -m 1777 /root-fs/tmp && mkdir -p /volumes/data /volumes/files /volumes/backups

FROM scratch
COPY --from=build /root-fs /
COPY --from=build --chown=7420:7420 /volumes /
USER 7420:7420
ENV FELLOE_DATA=/data FELLOE_LISTEN=:7420
VOLUME /data
EXPOSE 7420
ENTRYPOINT ["/felloe"]
CMD ["serve"]
