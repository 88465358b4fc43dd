# Build the release archives into dist/ with: goreleaser release --snapshot --clean
version: 2
project_name: coreclock

before:
  hooks:
    - go run ./internal/release/licences THIRD_PARTY_LICENSES.txt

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
    # A test checks that this covers every file that the manual links to or uses.
    files:
      - LICENSE
      - THIRD_PARTY_LICENSES.txt
      - "*.md"
      - docs
      - client
      - audit/example_test.go
      - fixtures/audit
      - clearing/example_test.go
      - projector/example_test.go
      - replay/example_test.go
      - solverworker/example_test.go
      - examples/subscriber/*.go
      - examples/subscriber/*.js
      - examples/subscriber/*.json
      - fixtures/examples
      - fixtures/format-1
      - fixtures/large
      - fixtures/tables

checksum:
  name_template: checksums.txt

release:
  draft: true
