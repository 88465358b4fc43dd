# Build the release archives into dist/ with: goreleaser release --snapshot --clean
version: 2
project_name: coreclock

builds:
  - main: ./cmd/coreclock
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    # An auditor who builds the same commit gets the same bytes.
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    wrap_in_directory: true
    # The manual links to these fixtures, and its commands use them.
    files: [LICENSE, README.md, docs, fixtures/examples, fixtures/format-1, fixtures/tables]

checksum:
  name_template: checksums.txt

release:
  draft: true
