# Build the release archives and Debian packages into dist/ with: goreleaser release --snapshot --clean
version: 2
project_name: coreclock

before:
  hooks:
    - go run ./internal/release/licences THIRD_PARTY_LICENSES.txt
    # These are the flags of the build below, which then finds the packages compiled.
    - >-
      sh -ec 'mkdir -p completions; for shell in bash fish zsh; do
      CGO_ENABLED=0 go run -trimpath ./cmd/coreclock completion $shell > completions/$shell; done'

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
      - clients/*/README.md
      - clients/python/pyproject.toml
      - clients/python/src/coreclock/*.py
      - clients/python/src/coreclock/py.typed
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
      - packaging/Containerfile
      - packaging/compose.yaml
      - packaging/nginx.conf

# .ci/check-packages installs, runs, upgrades and removes this.
nfpms:
  - formats: [deb]
    file_name_template: "{{ .ConventionalFileName }}"
    maintainer: The coreclock authors <maintainers@coreclock.example>
    homepage: https://github.com/coreclock/coreclock
    section: net
    description: |-
      round processor for spectrum auctions
      coreclock runs, serves and audits combinatorial clock auctions and clock
      auctions. It keeps every bid in a log, from which anyone can work out the
      same winners and prices.
    dependencies: [adduser]
    # Webhooks check their receivers' certificates.
    recommends: [ca-certificates]
    mtime: "{{ .CommitDate }}"
    contents:
      - src: packaging/debian/coreclock.service
        dst: /lib/systemd/system/coreclock.service
        file_info: &text {mode: 0644}
      - {src: packaging/debian/default, dst: /etc/default/coreclock, type: config, file_info: *text}
      - {src: packaging/debian/lintian-overrides, dst: /usr/share/lintian/overrides/coreclock, file_info: *text}
      - {src: completions/bash, dst: /usr/share/bash-completion/completions/coreclock, file_info: *text}
      - {src: completions/fish, dst: /usr/share/fish/vendor_completions.d/coreclock.fish, file_info: *text}
      - {src: completions/zsh, dst: /usr/share/zsh/vendor-completions/_coreclock, file_info: *text}
      - {src: LICENSE, dst: /usr/share/doc/coreclock/copyright, file_info: *text}
      - {src: THIRD_PARTY_LICENSES.txt, dst: /usr/share/doc/coreclock/, file_info: *text}
      - {src: packaging/nginx.conf, dst: /usr/share/doc/coreclock/examples/, file_info: *text}
      - {src: README.md, dst: /usr/share/doc/coreclock/, file_info: *text}
      - {src: docs/*, dst: /usr/share/doc/coreclock/docs/, file_info: *text}
    scripts:
      postinstall: packaging/debian/postinst
      preremove: packaging/debian/prerm
      postremove: packaging/debian/postrm

checksum:
  name_template: checksums.txt

release:
  draft: true
