FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /pgorder ./cmd/pgorder

FROM alpine:3.22
RUN apk add --no-cache ca-certificates tzdata \
 && adduser -D -u 10001 pgorder \
 && install -d -o pgorder -g pgorder /state
COPY --from=build /pgorder /usr/local/bin/pgorder
USER 10001
WORKDIR /home/pgorder
ENTRYPOINT ["pgorder"]
CMD ["--help"]
