version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocheckcompilerdirectives
    - nolintlint
    - rowserrcheck
    - unconvert
    - wastedassign
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go$
        linters: [errcheck, bodyclose]
      - source: websocket\.Dial # it closes the body itself
        linters: [bodyclose]
  settings:
    errcheck:
      exclude-functions: [(*database/sql.Tx).Rollback, (*github.com/coder/websocket.Conn).CloseNow, golang.org/x/term.Restore]
    staticcheck:
      checks: [all, -ST1000, -ST1003, -ST1005, -QF1001, -QF1008, -QF1011, -ST1023]
    # Imports point down the diagram in docs/architecture.md.
    depguard:
      rules:
        pure:
          list-mode: lax
          files: ["**/internal/{core,text}/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/core
            - github.com/felloe/felloe/internal/text
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: core and text import only each other}
            - {pkg: os, desc: core and text do no I/O}
            - {pkg: net/http, desc: core and text do no I/O}
            - {pkg: database/sql, desc: core and text do no I/O}
        spoke:
          list-mode: lax
          files: ["**/internal/spoke/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/spoke
            - github.com/felloe/felloe/internal/core
            - github.com/felloe/felloe/internal/text
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: a spoke knows the hub only through the protocol}
        infra:
          list-mode: lax
          files: ["**/internal/hub/infra/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/hub/infra
            - github.com/felloe/felloe/internal/hub/events/event$
            - github.com/felloe/felloe/internal/core
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: infra knows nothing above it but the types of events}
        events:
          list-mode: lax
          files: ["**/internal/hub/events/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/hub/events
            - github.com/felloe/felloe/internal/hub/infra
            - github.com/felloe/felloe/internal/core
            - github.com/felloe/felloe/internal/text
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: events knows notes and people only by their events}
        domain:
          list-mode: lax
          files: ["**/internal/hub/{notes,people}/**", "!$test"]
          deny:
            - {pkg: github.com/felloe/felloe/internal/hub/sync, desc: emit an event instead}
        api:
          list-mode: lax
          files: ["**/internal/hub/{notes,people,sync}/**", "!$test"]
          deny:
            - {pkg: github.com/felloe/felloe/internal/hub/api, desc: emit an event instead}
            - {pkg: github.com/felloe/felloe/internal/spoke, desc: emit an event instead}
        product:
          list-mode: lax
          files: ["$all", "!**/internal/test/**", "!$test"]
          deny:
            - {pkg: github.com/felloe/felloe/internal/test, desc: only tests use the test kit}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
