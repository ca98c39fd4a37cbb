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
    # The top folders of docs/architecture.md. Inside hub/, internal/test/layouttest holds the order of the layers.
    depguard:
      rules:
        pure:
          list-mode: lax
          files: ["**/internal/core/**", "**/internal/text/**", "!$test"]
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
        hub:
          list-mode: lax
          files: ["**/internal/hub/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/hub
            - github.com/felloe/felloe/internal/core
            - github.com/felloe/felloe/internal/text
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: the hub knows no command and no spoke}
        product:
          list-mode: lax
          files: ["$all", "!$test", "!**/internal/test/**"]
          deny:
            - {pkg: github.com/felloe/felloe/internal/test, desc: only tests use the test kit}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
