version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  exclusions:
    presets: [std-error-handling]
    rules:
      - {path: _test\.go, linters: [exhaustive]}
  settings:
    exhaustive:
      # A switch or a map must name every format, kind, phase and value of a setting, even if it has a default.
      # The types below are picked from on purpose.
      check: [switch, mapliteral]
      ignore-types: '^reflect\.|nats-io|/(clearing|client|protocol)\b|/internal/(audit|cli|console|input|output|service|store)\b|/auction\.(Code|Role|Step|UnsoldPlace)$'
    misspell:
      ignore-rules: [cancelled, cancelling]
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB,*testing.B"}]
        - name: error-return
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: var-naming
    depguard:
      rules:
        auction:
          files: ["**/auction/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]
        clearing:
          files: ["**/clearing/**/*.go", "**/clearing/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - golang.org/x
            - github.com/coreclock/coreclock/auction
            - github.com/coreclock/coreclock/clearing
        highs:
          files: ["**/clearing/internal/highs/*.go", "!$test"]
          deny:
            - {pkg: github.com/coreclock/coreclock/clearing/internal/native, desc: the second opinion shares no search code}
        checker:
          files: ["**/internal/audit/proof/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/coreclock/coreclock/auction]
        pure:
          files: ["**/events/*.go", "**/aggregate/*.go", "**/internal/format/**/*.go", "**/internal/format/*.go", "!$test"]
          deny:
            - {pkg: github.com/nats-io, desc: the rules do no I/O}
            - {pkg: github.com/coreclock/coreclock/clearing, desc: results reach the rules as events}
            - {pkg: crypto/rand, desc: randomness arrives as an argument}
            - {pkg: math/rand, desc: randomness arrives as an argument}
        projector:
          files: ["**/projector/*.go", "!$test"]
          deny:
            - {pkg: github.com/coreclock/coreclock/clearing, desc: read models only show what the log holds}
            - {pkg: github.com/nats-io, desc: the projector does no I/O}
            - {pkg: github.com/coreclock/coreclock/internal/store, desc: the projector does no I/O}
        desk:
          files: ["**/internal/desk/*.go", "!$test"]
          deny:
            - {pkg: github.com/coreclock/coreclock/aggregate, desc: the desk has only what one bidder was shown}
            - {pkg: github.com/coreclock/coreclock/projector, desc: the desk has only what one bidder was shown}
        client:
          files: ["**/client/*.go", "!$test"]
          deny:
            - {pkg: github.com/nats-io/nats-server, desc: a bidding system links no server}
            - {pkg: github.com/coreclock/coreclock/clearing, desc: a bidding system links no solver}
        protocol:
          files: ["**/protocol/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, golang.org/x/mod/sumdb/note, github.com/coreclock/coreclock/auction]
        api:
          files: ["**/internal/service/{api,processor,feed,peers}/*.go", "!$test"]
          deny:
            - {pkg: github.com/nats-io, desc: the core knows no transport}
        store:
          files: ["**/internal/store/**/*.go", "!$test"]
          deny:
            - {pkg: github.com/coreclock/coreclock/internal/service, desc: the service is built on the store}
        log:
          files: ["**/internal/store/eventlog/*.go", "**/internal/store/broker/*.go", "!$test"]
          deny:
            - {pkg: github.com/coreclock/coreclock/aggregate, desc: the log knows no rules}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
